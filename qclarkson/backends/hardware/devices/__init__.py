"""What takes jobs: IBM's service, its noise models and other providers, and how to reach them."""
