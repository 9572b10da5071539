from roomlight.cli.main import main

raise SystemExit(main())
