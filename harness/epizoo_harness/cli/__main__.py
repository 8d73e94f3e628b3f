from epizoo_harness.cli import main

main()
