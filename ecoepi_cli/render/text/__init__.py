"""Sentences by language.

The views write each sentence in English, as a whole template. `catalogue` looks it up in the gettext file of the
language in use, such as `id.po`. A new language is one more such file.
"""
