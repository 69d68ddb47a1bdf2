# Coverage-guided fuzzing of the checks in capi-tests/src/checks, and of the neural build.

FUZZ_TARGETS ?= $(basename $(notdir $(wildcard fuzz/fuzz_targets/*.rs)))
FUZZ_SECONDS ?= 900
CARGO_FUZZ := $(TARGET_DIR)/tools/bin/cargo-fuzz

.PHONY: fuzz

$(CARGO_FUZZ):
	$(CARGO) install --locked --debug --root '$(TARGET_DIR)/tools' cargo-fuzz

# The sanitizers need a nightly compiler.
fuzz: export CARGO_PROFILE_RELEASE_OVERFLOW_CHECKS = true
fuzz: export CARGO_PROFILE_RELEASE_OPT_LEVEL = 2
fuzz: export CARGO_PROFILE_RELEASE_LTO = false
fuzz: $(CARGO_FUZZ) ## Fuzz each of FUZZ_TARGETS for FUZZ_SECONDS
	@mk/need-packages $(HARNESS_PACKAGES) g++
	set -e; for target in $(FUZZ_TARGETS); do \
		export FUZZ_SEED_DIR='$(TARGET_DIR)/corpus/'$$target; mkdir -p "$$FUZZ_SEED_DIR"; \
		features=; [ $$target != neural ] || { features=--features=neural; FERROPUS_WEIGHTS=$$($(ORACLE) sources); }; \
		'$(CARGO_FUZZ)' fuzz run --sanitizer none --no-trace-compares -O $$features $$target "$$FUZZ_SEED_DIR" \
			-- -max_total_time=$(FUZZ_SECONDS) -max_len=8192 -print_final_stats=1; \
	done
