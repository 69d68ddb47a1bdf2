# The RTP receiver in simulated calls, beside speexdsp's jitter buffer. FERROPUS_LIB names another build of ours.

.PHONY: playout

playout: ## Score both jitter buffers on the speech in AUDIO=dir (SEED, CALLS, ONLY=network, ALONE=1)
	@test -d '$(AUDIO)' || { echo 'Name a folder with recordings in speech/: make playout AUDIO=dir' >&2; exit 1; }
	@mk/need-packages $(HARNESS_PACKAGES) libspeexdsp-dev python3-venv python3-dev
	@$(MAKE) -s '$(VENVS)/playout/ready' $(if $(FERROPUS_LIB),,stage) >&2
	@PYTHONPATH=capi-tests/python OMP_NUM_THREADS=1 '$(VENVS)/playout/bin/python' -m playout \
		'$(or $(FERROPUS_LIB),$(STAGE)/lib/libopus.so.0)' \
		"$(or $(LIBOPUS_LIB),$$($(CARGO) run -q --locked -p capi-tests --example reference))" '$(AUDIO)' \
		--only '$(ONLY)' $(if $(SEED),--seed '$(SEED)') $(if $(CALLS),--calls '$(CALLS)') $(if $(ALONE),--alone)
