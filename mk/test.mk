# The tests, and the checks of style.

# What it takes to build libopus 1.6.1 and the harness that loads it beside our library.
HARNESS_PACKAGES := gcc libc6-dev pkgconf cmake libclang-dev
TEST_PACKAGES += $(HARNESS_PACKAGES) g++ valgrind python3-venv ffmpeg opus-tools libopusfile-dev sndfile-programs \
	gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good
PYTHON_SOURCES := capi-tests/python $(wildcard examples/*.py)
PYTHON_CONFIG := capi-tests/python/pyproject.toml

.PHONY: test test-upstream test-long test-packages lint

test: test-packages ## Run the tests
	$(CARGO) test --locked --workspace --exclude ferropus-fuzz --no-fail-fast

test-upstream: test-packages ## Run only libopus's own programs on our library
	$(CARGO) test --locked -p capi-tests --test upstream

test-long: export FERROPUS_LONG_TESTS = 1
test-long: test ## Run the tests with nothing shortened, which takes an hour or so

test-packages:
	@mk/need-packages $(sort $(TEST_PACKAGES))

lint: test-packages ## Check formatting, lints and types
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	$(CARGO) clippy --locked --no-default-features -- -D warnings
	$(CARGO) clippy --locked --no-default-features --features capi -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps
	@$(MAKE) -s '$(VENVS)/lint/ready'
	'$(VENVS)/lint/bin/ruff' format --config $(PYTHON_CONFIG) --check $(PYTHON_SOURCES)
	'$(VENVS)/lint/bin/ruff' check --config $(PYTHON_CONFIG) $(PYTHON_SOURCES)
	'$(VENVS)/lint/bin/mypy' --config-file $(PYTHON_CONFIG) $(PYTHON_SOURCES)
