"""One module a question. Results are frozen dataclasses; nothing here prints or touches a file."""
