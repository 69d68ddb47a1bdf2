# A first look: the library as a C program meets it.

# A private installation, which the demo, the measurements and the tests of the release build share.
STAGE := $(TARGET_DIR)/stage/$(PROFILE)

.PHONY: stage demo

stage:
	@$(MAKE) --no-print-directory install PREFIX='$(STAGE)' LIBDIR=lib INCLUDEDIR=include DESTDIR=

demo: ## Build the library, encode and decode with a C program, and leave target/demo.opus
	@mk/need-packages gcc libc6-dev pkgconf
	@$(MAKE) --no-print-directory stage
	export PKG_CONFIG_PATH='$(STAGE)/lib/pkgconfig'; \
	$(CC) -O2 -Wall -Wextra -Werror -o '$(BUILT)/demo' examples/demo.c $$(pkg-config --cflags --libs opus) -lm
	LD_LIBRARY_PATH='$(STAGE)/lib' '$(BUILT)/demo' '$(TARGET_DIR)/demo.opus'
