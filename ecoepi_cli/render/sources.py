"""The works that a view may cite, by key. A field has its BibTeX name, and authors are written "Surname, Initials"."""

from collections.abc import Iterable
from typing import NamedTuple

from ecoepi_cli.render.text.catalogue import template, translated, words

_EDITIONS = {"2nd": template("2nd edition"), "3rd": template("3rd edition"), "4th": template("4th edition")}


class ReferenceEntry(NamedTuple):
    """An entry in a list of references, cut where its italics begin and end."""

    before: str
    italics: str
    after: str


class Source(NamedTuple):
    """A published work. It is an article if it has a `journal`, and otherwise a book."""

    author: str
    year: int
    title: str
    journal: str = ""
    volume: str = ""
    pages: str = ""
    publisher: str = ""
    edition: str = ""
    doi: str = ""

    @property
    def authors(self) -> list[tuple[str, str]]:
        """Each author's surname and initials."""
        authors = []
        for name in self.author.split(" and "):
            surname, _, initials = name.partition(", ")
            authors.append((surname, initials))
        return authors

    @property
    def reference_entry(self) -> ReferenceEntry:
        """The entry in a list of references. The name of a journal, or the title of a book, is in italics."""
        names = [f"{initials} {surname}" for surname, initials in self.authors]
        authors = names[-1]
        if len(names) > 1:
            authors = words("{others} and {last}", others=", ".join(names[:-1]), last=names[-1])
        if self.journal:
            details = f", {self.volume}:{self.pages}, {self.year}."
            return ReferenceEntry(f"{authors}. {self.title}. ", self.journal, details)
        details = ""
        if self.volume:
            details += ", " + words("volume {number}", number=self.volume)
        if self.edition:
            details += ", " + translated(_EDITIONS[self.edition])
        return ReferenceEntry(f"{authors}. ", self.title, f"{details}. {self.publisher}, {self.year}.")

    @property
    def short_citation(self) -> str:
        """The surnames and the year. Three or more authors are shortened to the first."""
        surnames = [surname for surname, _ in self.authors]
        if len(surnames) >= 3:
            authors = words("{first} et al.", first=surnames[0])
        elif len(surnames) == 2:
            authors = words("{others} and {last}", others=surnames[0], last=surnames[1])
        else:
            authors = surnames[0]
        return f"{authors}, {self.year}"


SOURCES = {
    "basu2006": Source(
        "Basu, S. and Pollack, R. and Roy, M.-F.", 2006, "Algorithms in Real Algebraic Geometry",
        publisher="Springer", edition="2nd", doi="10.1007/3-540-33099-2",
    ),
    "benettin1980": Source(
        "Benettin, G. and Galgani, L. and Giorgilli, A. and Strelcyn, J.-M.", 1980,
        "Lyapunov characteristic exponents for smooth dynamical systems and for Hamiltonian systems; a method for "
        "computing all of them. Part 2: Numerical application", "Meccanica", "15", "21–30", doi="10.1007/BF02128237",
    ),
    "bhatia1970": Source(
        "Bhatia, N. P. and Szegö, G. P.", 1970, "Stability Theory of Dynamical Systems", publisher="Springer"
    ),
    "carr1981": Source("Carr, J.", 1981, "Applications of Centre Manifold Theory", publisher="Springer"),
    "castillochavez2004": Source(
        "Castillo-Chavez, C. and Song, B.", 2004, "Dynamical models of tuberculosis and their applications",
        "Mathematical Biosciences and Engineering", "1", "361–404", doi="10.3934/mbe.2004.1.361",
    ),
    "chitnis2008": Source(
        "Chitnis, N. and Hyman, J. M. and Cushing, J. M.", 2008,
        "Determining important parameters in the spread of malaria through the sensitivity analysis of a "
        "mathematical model", "Bulletin of Mathematical Biology", "70", "1272–1296", doi="10.1007/s11538-008-9299-0",
    ),
    "coddington1955": Source(
        "Coddington, E. A. and Levinson, N.", 1955, "Theory of Ordinary Differential Equations", publisher="McGraw-Hill"
    ),
    "dumortier2006": Source(
        "Dumortier, F. and Llibre, J. and Artés, J. C.", 2006, "Qualitative Theory of Planar Differential Systems",
        publisher="Springer",
    ),
    "gantmacher1959": Source("Gantmacher, F. R.", 1959, "The Theory of Matrices", volume="2", publisher="Chelsea"),
    "goh1977": Source(
        "Goh, B. S.", 1977, "Global stability in many-species systems", "The American Naturalist", "111", "135–143",
        doi="10.1086/283144",
    ),
    "hutson1984": Source(
        "Hutson, V.", 1984, "A theorem on average Liapunov functions", "Monatshefte für Mathematik", "98", "267–275"
    ),
    "hethcote1985": Source(
        "Hethcote, H. W. and Thieme, H. R.", 1985,
        "Stability of the endemic equilibrium in epidemic models with subpopulations",
        "Mathematical Biosciences", "75", "205–227",
    ),
    "hubert2013": Source(
        "Hubert, E. and Labahn, G.", 2013, "Scaling invariants and symmetry reduction of dynamical systems",
        "Foundations of Computational Mathematics", "13", "479–516",
    ),
    "hofbauer1998": Source(
        "Hofbauer, J. and Sigmund, K.", 1998, "Evolutionary Games and Population Dynamics",
        publisher="Cambridge University Press",
    ),
    "kuznetsov2004": Source(
        "Kuznetsov, Y. A.", 2004, "Elements of Applied Bifurcation Theory", publisher="Springer", edition="3rd",
        doi="10.1007/978-1-4757-3978-7",
    ),
    "lasalle1976": Source(
        "LaSalle, J. P.", 1976, "The Stability of Dynamical Systems", publisher="SIAM", doi="10.1137/1.9781611970432"
    ),
    "liu1994": Source(
        "Liu, W.-M.", 1994, "Criterion of Hopf bifurcations without using eigenvalues",
        "Journal of Mathematical Analysis and Applications", "182", "250–256", doi="10.1006/jmaa.1994.1079",
    ),
    "marino2008": Source(
        "Marino, S. and Hogue, I. B. and Ray, C. J. and Kirschner, D. E.", 2008,
        "A methodology for performing global uncertainty and sensitivity analysis in systems biology",
        "Journal of Theoretical Biology", "254", "178–196", doi="10.1016/j.jtbi.2008.04.011",
    ),
    "mckay1979": Source(
        "McKay, M. D. and Beckman, R. J. and Conover, W. J.", 1979,
        "A comparison of three methods for selecting values of input variables in the analysis of output from a "
        "computer code", "Technometrics", "21", "239–245", doi="10.2307/1268522",
    ),
    "mischaikow1995": Source(
        "Mischaikow, K. and Smith, H. and Thieme, H. R.", 1995,
        "Asymptotically autonomous semiflows: chain recurrence and Lyapunov functions",
        "Transactions of the American Mathematical Society", "347", "1669–1685",
    ),
    "perko2001": Source(
        "Perko, L.", 2001, "Differential Equations and Dynamical Systems", publisher="Springer", edition="3rd",
        doi="10.1007/978-1-4613-0003-8",
    ),
    "petzold1983": Source(
        "Petzold, L.", 1983,
        "Automatic selection of methods for solving stiff and nonstiff systems of ordinary differential equations",
        "SIAM Journal on Scientific and Statistical Computing", "4", "136–148", doi="10.1137/0904010",
    ),
    "rosier1992": Source(
        "Rosier, L.", 1992, "Homogeneous Lyapunov function for homogeneous continuous vector field",
        "Systems and Control Letters", "19", "467–473",
    ),
    "shuai2013": Source(
        "Shuai, Z. and van den Driessche, P.", 2013,
        "Global stability of infectious disease models using Lyapunov functions",
        "SIAM Journal on Applied Mathematics", "73", "1513–1532", doi="10.1137/120876642",
    ),
    "smith1986": Source(
        "Smith, H. L.",
        1986,
        "Cooperative systems of differential equations with concave nonlinearities",
        journal="Nonlinear Analysis: Theory, Methods and Applications",
        volume="10",
        pages="1037--1052",
    ),
    "smith1995": Source(
        "Smith, H. L. and Waltman, P.", 1995, "The Theory of the Chemostat", publisher="Cambridge University Press",
        doi="10.1017/CBO9780511530043",
    ),
    "thieme1992": Source(
        "Thieme, H. R.", 1992,
        "Convergence results and a Poincaré-Bendixson trichotomy for asymptotically autonomous differential equations",
        "Journal of Mathematical Biology", "30", "755–763",
    ),
    "thieme2003": Source(
        "Thieme, H. R.", 2003, "Mathematics in Population Biology", publisher="Princeton University Press"
    ),
    "vandendriessche2002": Source(
        "van den Driessche, P. and Watmough, J.", 2002,
        "Reproduction numbers and sub-threshold endemic equilibria for compartmental models of disease transmission",
        "Mathematical Biosciences", "180", "29–48", doi="10.1016/S0025-5564(02)00108-6",
    ),
}  # fmt: skip


def author_year(keys: Iterable[str]) -> str:
    """Returns the text that cites the sources with these keys.

    >>> author_year(["shuai2013", "marino2008"])
    'Shuai and van den Driessche, 2013; Marino et al., 2008'
    """
    return "; ".join(SOURCES[key].short_citation for key in keys)
