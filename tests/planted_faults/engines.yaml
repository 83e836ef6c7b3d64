- file: src/gmxb/estimate.py
  old: "gain = 2**order - 1"
  new: "gain = 2**order"
  tests: tests/test_estimate.py
