# The package for npm. Debian's Rust builds the standard library for WebAssembly, as in mk/cross.mk.

WASM_TARGET := wasm32-unknown-unknown
WASM_DIR := $(TARGET_DIR)/wasm
WASM_BUILT := $(WASM_DIR)/$(WASM_TARGET)/release
WASM_AUDIO = $(or $(AUDIO),$(or $(OPUS_TEST_DATA),../shared)/audio)
WASM_TOOLS := wasm/node_modules/.package-lock.json

# A panic is a bare trap, which leaves its message and the paths of the sources out.
WASM_FLAGS := -Ctarget-feature=+simd128 -Zunstable-options -Cpanic=immediate-abort
# Engines unroll loops by themselves, and call out even for a short copy or fill.
WASM_FLAGS += $(addprefix -Cllvm-args=,-unroll-runtime=false -max-store-memcpy=16 -max-store-memset=32)
# After a trap, JavaScript puts the stack pointer back. The stack comes first in memory, so that its overflow traps too.
WASM_FLAGS += -Clinker=wasm-ld-22 $(addprefix -Clink-arg=,--compress-relocations --export=__stack_pointer \
	--stack-first -zstack-size=1048576 --max-memory=2147483648)

# Runs the cargo command $1. Debian's programs come first, so that clippy is the one of that compiler.
wasm_cargo = PATH="/usr/bin:$$PATH" CARGO=/usr/bin/cargo RUSTC_BOOTSTRAP=1 RUSTFLAGS='$(WASM_FLAGS)' \
	CARGO_TARGET_DIR='$(WASM_DIR)' /usr/bin/cargo $1 -Zbuild-std=std,panic_abort -Zbuild-std-features= \
	--locked --release --target $(WASM_TARGET)
# The crate itself with its default features, in the profile of wasm/Cargo.toml so that both share the standard library.
WASM_CRATE := --lib --config profile.release.lto=false

.PHONY: wasm test-wasm bench-wasm lint-wasm wasm-packages

wasm-packages:
	@test -z '$(FEATURES)' || { echo 'The package for npm has no neural build: leave out WEIGHTS and NEURAL.' >&2; exit 1; }
	@printf 'v20.11\n%s\n' "$$(node --version)" | sort -CV || \
		{ echo 'The package is built with Node 20.11 or later.' >&2; exit 1; }
	@mk/need-packages $(CROSS_PACKAGES) lld-22

$(WASM_TOOLS): wasm/package-lock.json | wasm-packages
	cd wasm && npm ci --ignore-scripts --no-audit --no-fund

wasm: wasm-packages $(WASM_TOOLS) ## Make the package for npm in target/dist
	cd wasm && $(call wasm_cargo,build)
	node wasm/pack.js '$(WASM_BUILT)' '$(WASM_DIR)/package' '$(TARGET_DIR)/dist' $(VERSION)

# The C functions are only called, not timed, so they are compiled without optimisation.
test-wasm: wasm ## Install that package elsewhere, and test it in Node and Chromium
	@mk/need-packages chromium opus-tools
	$(call wasm_cargo,rustc) $(WASM_CRATE) --crate-type cdylib -- -Copt-level=0
	FERROPUS_PACKED='$(TARGET_DIR)/dist/ferropus-$(VERSION).tgz' FERROPUS_CAPI='$(WASM_BUILT)/opus.wasm' \
		node --expose-gc --test-reporter=spec wasm/test/index.js

bench-wasm: ## Time that package beside @evan/opus and opus-decoder (AUDIO=dir, ONLY=name)
	@test -d '$(WASM_AUDIO)/speech' -a -d '$(WASM_AUDIO)/music' || \
		{ echo 'Name a folder with speech/ and music/: make $@ AUDIO=dir' >&2; exit 1; }
	@mk/need-packages ffmpeg
	@$(MAKE) -s wasm >&2
	@node --expose-gc wasm/bench/index.js '$(WASM_DIR)/package' '$(WASM_AUDIO)' '$(ONLY)'

# `make lint` judges the sizes of enums, with 64-bit pointers.
lint-wasm: wasm-packages $(WASM_TOOLS) ## Check its formatting, lints and types
	@mk/need-packages rust-web-clippy
	cd wasm && $(CARGO) fmt --check
	cd wasm && $(call wasm_cargo,clippy) -- -D warnings
	$(call wasm_cargo,clippy) $(WASM_CRATE) -- -D warnings -A clippy::large_enum_variant
	cd wasm && npx prettier --check . && npx tsc --noEmit
