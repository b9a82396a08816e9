from lvf.cli import main

main()
