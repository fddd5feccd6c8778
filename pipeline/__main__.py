from ripplerank.cli import main

main()
