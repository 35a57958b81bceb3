from ggnsim.cli import main

main()
