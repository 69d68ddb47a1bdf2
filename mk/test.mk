# The tests, and the checks of style.

# What it takes to build libopus 1.6.1 and the harness that loads it beside our library.
HARNESS_PACKAGES := gcc libc6-dev pkgconf cmake libclang-dev
TEST_PACKAGES += $(HARNESS_PACKAGES) g++ valgrind python3-venv ffmpeg opus-tools

.PHONY: test test-packages lint

test: test-packages ## Run the tests
	$(CARGO) test --locked --workspace --no-fail-fast

test-packages:
	@mk/need-packages $(TEST_PACKAGES)

lint: test-packages ## Check formatting, lints and types
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
