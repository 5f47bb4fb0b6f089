from hotmill_worker.cli import main

main()
