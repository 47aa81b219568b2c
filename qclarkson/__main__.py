from qclarkson.cli import main

main()
