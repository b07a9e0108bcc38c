"""One module a question. `symbolic` and `numeric` hold the steps that the questions share."""
