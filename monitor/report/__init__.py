"""From a result to sentences, figures and files. Importing the package itself costs nothing."""
