"""Words and numbers in English or Chinese. Each language has a folder of catalogues, one for each subject."""
