PYTHON ?= python3
BIN = .venv/bin
PANGO = libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0

# Packages are compiled as they are first used, and that is kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test coverage lint pango

demo: .venv/installed pango
	$(BIN)/dxreport build samples/cervical/study.yaml -o cervical-report

test: .venv/installed pango
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal

coverage:
	PYTEST_ADDOPTS=--cov $(MAKE) test

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv || { echo "Run: sudo apt-get install python3-venv"; exit 1; }
	$(BIN)/pip install -q --no-compile -e ".[dev]"
	touch $@

pango: .venv/installed
	@$(BIN)/python -c "import weasyprint" >/dev/null 2>&1 \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq $(PANGO); } \
	|| { sudo -n apt-get update -qq && sudo -n apt-get install -y -qq $(PANGO); } 2>/dev/null \
	|| echo "The PDF needs Pango. Run: sudo apt-get install $(PANGO)"
