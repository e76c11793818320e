from routekiln.cli.main import main

raise SystemExit(main())
