# Speed and quality beside libopus 1.6.1. FERROPUS_LIB names another build of ours to measure.

.PHONY: bench quality

bench: ## Time both libraries (AUDIO=dir, LEVELS='avx512 avx2 sse2', ONLY=name)
	@mk/need-packages $(HARNESS_PACKAGES) $(if $(AUDIO),ffmpeg)
	@AUDIO='$(AUDIO)' LEVELS='$(LEVELS)' ONLY='$(ONLY)' \
		$(CARGO) bench -q --locked --profile dev -p capi-tests --bench speed
	@LEVELS='$(LEVELS)' ONLY='$(ONLY)' $(CARGO) bench -q --locked --no-default-features --features kernels --bench kernels

quality: ## Score both encoders on the recordings in AUDIO=dir (VISQOL=1, ONLY=name)
	@test -d '$(AUDIO)' || { echo 'Name a folder of WAV or FLAC files: make quality AUDIO=dir' >&2; exit 1; }
	@mk/need-packages $(HARNESS_PACKAGES) g++ python3-venv python3-dev
	@$(MAKE) -s '$(VENVS)/quality/ready' $(if $(FERROPUS_LIB),,stage) >&2
	@PYTHONPATH=capi-tests/python OMP_NUM_THREADS=1 '$(VENVS)/quality/bin/python' -m quality \
		'$(or $(FERROPUS_LIB),$(STAGE)/lib/libopus.so.0)' "$$($(CARGO) run -q --locked -p capi-tests --example reference)" \
		'$(AUDIO)' '$(TARGET_DIR)/quality' --only '$(ONLY)' $(if $(VISQOL),--visqol)
