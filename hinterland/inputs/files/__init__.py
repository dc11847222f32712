"""From a study's files, in whatever form, to sheets of text."""
