# The chart's values in the sandbox. Tests that need an operator of their own run it in these namespaces.
ignoreNamespaces: [own-*]
