# Every target sets up what it needs in .venv. Options for corrlab go in ARGS:
#   make reproduce ARGS="eric_wages --quick"
VENV ?= .venv
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
comma := ,
BIN := $(VENV)/bin

.PHONY: reproduce test test-quick test-oldest lab book refresh benchmark

reproduce: $(VENV)/.ready
	$(BIN)/corrlab reproduce $(ARGS)

test: $(VENV)/.ready-to-test
	$(BIN)/python -m tools.check $(ARGS)

# The tests that need no notebook, browser or install.
test-quick: $(VENV)/.ready-to-test
	$(BIN)/python -m tools.check --quick $(ARGS)

# The tests on the oldest versions that pyproject.toml allows. Those need Python 3.11 or 3.12.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) tools/oldest.py > .venv-oldest/constraints.txt
	.venv-oldest/bin/python -m pip install -q -c .venv-oldest/constraints.txt -e '.[test]'
	.venv-oldest/bin/pytest -q -n 2 --dist worksteal $(ARGS)

lab: $(VENV)/.ready-for-lab
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter lab notebooks/index.ipynb --ServerApp.root_dir=. $(ARGS)

book: $(VENV)/.ready-for-book
	$(BIN)/python -m tools.book

# The only target that changes tracked files: notebook outputs, figures/ and the results pages.
refresh: $(VENV)/.ready
	$(BIN)/python -m tools.refresh $(ARGS)

benchmark: $(VENV)/.ready
	$(BIN)/python -m benchmarks $(ARGS)

install = $(BIN)/python -m pip install -q -c constraints.txt -e '$(1)' || { \
	echo "The pinned versions did not install here; trying the newest ones."; \
	$(BIN)/python -m pip install -q -e '$(1)'; }

$(VENV)/.ready: pyproject.toml constraints.txt
	@test -n "$(PYTHON)" || { echo "corrlab needs Python 3.11 or later: make PYTHON=..."; exit 1; }
	$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv $(VENV)
	@echo "Installing corrlab into $(VENV); the first time takes a minute or two."
	@$(call install,.)
	@touch $@

$(VENV)/.ready-for-%: $(VENV)/.ready
	@$(call install,.[$*])
	@touch $@

$(VENV)/.ready-to-test: $(VENV)/.ready
	@$(call install,.[test$(comma)teach])
	@touch $@ $(VENV)/.ready-for-book
