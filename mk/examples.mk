# The programs for files and RTP, and the benchmarks of long files.

TRANSPORT_EXAMPLES := wav2opus opus2wav rtp_sdp rtp_send rtp_record
TEST_PACKAGES += libsndfile1-dev libopusfile-dev

.PHONY: examples bench-ogg bench-threads

# They find the staged library by themselves, wherever the target directory is moved.
examples: ## Build wav2opus, opus2wav and the RTP programs into target/examples
	@mk/need-packages gcc libc6-dev pkgconf libsndfile1-dev
	@$(MAKE) --no-print-directory stage
	@mkdir -p '$(TARGET_DIR)/examples'
	export PKG_CONFIG_PATH='$(STAGE)/lib/pkgconfig'; for name in $(TRANSPORT_EXAMPLES); do \
		$(CC) -O2 -Wall -Wextra -Werror -o '$(TARGET_DIR)/examples/'$$name examples/$$name.c \
			$$(pkg-config --cflags --libs opus sndfile) -Wl,-rpath,'$$ORIGIN/../stage/$(PROFILE)/lib' || exit; \
	done

bench-ogg: test-packages ## Measure reading and seeking in files of one and ten hours, beside libopusfile
	$(CARGO) bench --locked -p capi-tests --bench long_files

bench-threads: ## Time whole files on one and two threads, beside two processes (AUDIO=dir)
	@mk/need-packages $(HARNESS_PACKAGES) libsndfile1-dev $(if $(AUDIO),ffmpeg)
	@AUDIO='$(abspath $(AUDIO))' $(CARGO) bench -q --locked --profile dev -p capi-tests --bench threads

# `make bench` takes this table too, unless it is asked for some of its own rows or for another library.
bench: $(if $(ONLY)$(LEVELS)$(FERROPUS_LIB),,bench-threads)
