format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/start
      - file: book/your_scene
  - caption: Signal model
    chapters:
      - file: book/model/ofdm
      - file: book/model/radar
      - file: book/model/users
      - file: book/model/problem
  - caption: Subproblems
    chapters:
      - file: book/solvers/filter_bank
      - file: book/solvers/precoders
      - file: book/solvers/phases
      - file: book/solvers/alternation
      - file: book/solvers/fast
      - file: book/solvers/certificates
  - caption: Results
    chapters:
      - file: book/results/method
      - file: book/results/convergence
      - file: book/results/power
      - file: book/results/antennas
      - file: book/results/elements
      - file: book/results/threshold
      - file: book/results/path_loss
      - file: book/results/users
      - file: book/results/clutter
      - file: book/results/bandwidth
      - file: book/results/detection
      - file: book/results/beampatterns
      - file: book/results/scorecard
      - file: book/results/rival
  - caption: Beyond the paper
    chapters:
      - file: book/beyond/clutter
      - file: book/beyond/subcarriers
      - file: book/beyond/bits
      - file: book/beyond/doppler
      - file: book/beyond/limits
  - caption: A real site
    chapters:
      - file: book/site/corner
      - file: book/site/hops
      - file: book/site/echoes
      - file: book/site/placing
      - file: book/site/paper_map
      - file: book/site/area
      - file: book/site/simulation
      - file: book/site/street
  - caption: Reference
    chapters:
      - file: book/reference/notation
      - file: book/reference/scenes
      - file: book/reference/sites
      - file: book/reference/commands
      - file: book/reference/simulate
      - file: book/reference/channels
      - file: book/reference/rays
      - file: book/reference/sweeps
      - file: book/reference/files
      - file: book/reference/api
      - file: book/reference/corrections
      - file: book/reference/benchmarks
      - file: book/reference/contributing
      - file: book/reference/reading
