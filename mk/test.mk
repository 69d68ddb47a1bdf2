# The tests, and the checks of style.

# What it takes to build libopus 1.6.1 and the harness that loads it beside our library.
HARNESS_PACKAGES := gcc libc6-dev pkgconf cmake libclang-dev
TEST_PACKAGES += $(HARNESS_PACKAGES) g++ valgrind python3-venv ffmpeg opus-tools libopusfile-dev sndfile-programs \
	gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good
PYTHON_SOURCES := capi-tests/python tuning $(wildcard examples/*.py)
PYTHON_CONFIG := capi-tests/python/pyproject.toml
TEST_WORKSPACE = $(CARGO) test --locked --workspace --exclude ferropus-fuzz --no-fail-fast

# What shows that the library conforms, and keeps what was released.
CONFORMANCE_TESTS := vectors upstream decoder controls multistream custom extensions headers releases

# For capi-tests/build.rs, so that it looks again when data has come.
DATA_SEEN := $(wildcard $(addprefix $(or $(OPUS_TEST_DATA),../shared)/,audio ogg vectors))
ifneq ($(DATA_SEEN),)
export FERROPUS_DATA_SEEN := $(DATA_SEEN)
endif

.PHONY: test test-release test-kernels test-upstream test-long test-packages lint

test: test-packages ## Run the tests
	$(TEST_WORKSPACE)

# With the packages of `make test`, so that cargo takes the test programs that it built.
test-release: export FERROPUS_TEST_PROFILE = release
test-release: test-packages ## Run the tests of conformance on the release build
	$(TEST_WORKSPACE) --test loaded -- --ignored
	$(TEST_WORKSPACE) $(CONFORMANCE_TESTS:%=--test %)

test-kernels: ## Run each kernel of the benchmark once
	$(CARGO) test --locked --no-default-features --features kernels --bench kernels

test-upstream: test-packages ## Run only libopus's own programs on our library
	$(CARGO) test --locked -p capi-tests --test upstream

test-long: export FERROPUS_LONG_TESTS = 1
test-long: test ## Run the tests with nothing shortened, which takes an hour or so

test-packages:
	@mk/need-packages $(sort $(TEST_PACKAGES))

lint: test-packages ## Check formatting, lints and types
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	$(CARGO) clippy --locked --workspace --test cross -- -D warnings
	$(CARGO) clippy --locked --no-default-features --lib --test 'release_*' -- -D warnings
	$(CARGO) clippy --locked --no-default-features --features capi -- -D warnings
	$(CARGO) clippy --locked --no-default-features --features kernels --bench kernels -- -D warnings
	$(CARGO) clippy --locked --workspace --features ferropus-fuzz/neural --all-targets --test neural -- -D warnings
	$(CARGO) clippy --locked --no-default-features --features neural -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps --features neural
	@$(MAKE) -s '$(VENVS)/lint/ready'
	'$(VENVS)/lint/bin/ruff' format --config $(PYTHON_CONFIG) --check $(PYTHON_SOURCES)
	'$(VENVS)/lint/bin/ruff' check --config $(PYTHON_CONFIG) $(PYTHON_SOURCES)
	'$(VENVS)/lint/bin/mypy' --config-file $(PYTHON_CONFIG) $(PYTHON_SOURCES)
