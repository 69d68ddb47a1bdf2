# The neural build: its tests and its figures. The weights that they use are those in the test oracle's sources.

NEURAL_TESTS := vectors upstream decoder multistream
ORACLE = $(CARGO) run -q --locked -p capi-tests --example reference

.PHONY: test-neural measure-neural

test-neural: export FERROPUS_TEST_PROFILE = neural
test-neural: test-packages ## Test the neural build, with weights inside and without
	CARGO_TARGET_DIR='$(TARGET_DIR)/neural/units' CARGO_PROFILE_DEV_OPT_LEVEL=0 \
		$(CARGO) test --locked --no-default-features --features neural --lib -- neural::
	$(TEST_WORKSPACE) --test neural
	$(TEST_WORKSPACE) --test upstream -- --ignored
	$(TEST_WORKSPACE) $(NEURAL_TESTS:%=--test %) -- --skip test_opus_

measure-neural: ## Score and time the neural build on the speech in AUDIO=dir (ONLY=table)
	@test -d '$(AUDIO)' || { echo 'Name a folder with recordings in speech/: make $@ AUDIO=dir' >&2; exit 1; }
	@mk/need-packages $(HARNESS_PACKAGES) python3-venv python3-dev
	@$(MAKE) -s '$(VENVS)/playout/ready' >&2
	@$(if $(FERROPUS_LIB),,$(MAKE) -s stage CARGO_TARGET_DIR='$(TARGET_DIR)/neural' WEIGHTS="$$($(ORACLE) sources)" >&2)
	@PYTHONPATH=capi-tests/python OMP_NUM_THREADS=1 '$(VENVS)/playout/bin/python' -m neural \
		'$(or $(FERROPUS_LIB),$(TARGET_DIR)/neural/stage/$(PROFILE)/lib/libopus.so.0)' "$$($(ORACLE) neural)" \
		'$(AUDIO)' --only '$(ONLY)'
