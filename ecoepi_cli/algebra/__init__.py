"""Exact work with polynomials over the rationals. Nothing here knows of ecology.

The arithmetic is FLINT's. A variable is its index in the ring, and is positive unless it is declared to be signed.

Arithmetic
    polynomials     polynomials in several variables: degrees, substitution, factoring
    ratio           rational functions in lowest terms
    number_field    algebraic numbers, and polynomials that have them as coefficients
    matrices        diagonal blocks, characteristic polynomials and inverses, in any arithmetic
    routh_hurwitz   whether all the roots of a polynomial lie to the left of the imaginary axis

What sign does a polynomial have where given inequalities hold?
    signs           `Region`, which answers that question with the help of the next two files
    sampling        points of a region, which can show that the sign varies
    sign_search     substitutions, which can prove that it does not
    abbreviations   the same question where some variables abbreviate formulas
    known_factors   a shorter polynomial with the same sign

Where does a system of polynomials vanish?
    linear_solving  solving one equation after another, each for a variable that occurs linearly
    branch          a system that is partly solved
    elimination     splits a system into branches, and loses no solution
    plane_curves    the common points of two curves
    real_points     all real solutions of a system without parameters
    exact_point     one such solution, at which every sign can be decided
    spectrum        the eigenvalues of a matrix at such a point
"""
