# Builds and installs the library. The other targets are in mk/; `make help` lists them all.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CARGO ?= cargo
# `dev` has overflow checks, and `quick` leaves out link-time optimisation.
PROFILE ?= release

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
ABI_VERSION := 1.6.1
# The file name of libopus 1.6.1, so that ldconfig ranks the two alike.
SHARED_FILE := libopus.so.0.11.1
TARGET_DIR := $(abspath $(or $(CARGO_TARGET_DIR),target))
BUILT := $(TARGET_DIR)/$(PROFILE:dev=debug)
HEADERS := $(notdir $(wildcard include/*.h))

# Relative directories are allowed: PREFIX from here, LIBDIR and INCLUDEDIR (as in LIBDIR=lib64) from PREFIX.
absolute = $(if $(filter /%,$(firstword $2)),$2,$1/$2)
prefix := $(call absolute,$(CURDIR),$(PREFIX))
libdir := $(call absolute,$(prefix),$(if $(filter file,$(origin LIBDIR)),lib,$(LIBDIR)))
includedir := $(call absolute,$(prefix),$(if $(filter file,$(origin INCLUDEDIR)),include,$(INCLUDEDIR)))

.PHONY: all library install uninstall headers clean help

all: library ## Build libopus.so and libopus.a

# Cargo leaves out link-time optimisation when it makes the rlib too.
library:
	$(CARGO) rustc --locked --lib --profile $(PROFILE) --crate-type cdylib,staticlib

# Writes the template pkgconfig/$1.in to the directory $2 below libdir.
configure = sed -e 's|@PREFIX@|$(prefix)|; s|@VERSION@|$(VERSION)|; s|@ABI_VERSION@|$(ABI_VERSION)|' \
	-e 's|@LIBDIR@|$(subst $(prefix)/,$${prefix}/,$(libdir))|; s|@INSTALLED_LIBDIR@|$(libdir)|' \
	-e 's|@INCLUDEDIR@|$(subst $(prefix)/,$${prefix}/,$(includedir))|; s|@INSTALLED_INCLUDEDIR@|$(includedir)|' \
	pkgconfig/$1.in | install -m 644 /dev/stdin '$(DESTDIR)$(libdir)/$2/$1'

# `sudo make install` has no cargo, and takes what `make` built.
install: $(if $(shell command -v $(CARGO)),library) ## Install them with the headers (PREFIX, LIBDIR, DESTDIR)
	@test -f '$(BUILT)/libopus.so' || { echo 'Nothing is built, and $(CARGO) is not on the PATH.' >&2; exit 1; }
	@install -d '$(DESTDIR)$(libdir)/pkgconfig' '$(DESTDIR)$(libdir)/cmake/Opus' '$(DESTDIR)$(includedir)/opus'
	@install -C -m 755 '$(BUILT)/libopus.so' '$(DESTDIR)$(libdir)/$(SHARED_FILE)'
	@ln -sf $(SHARED_FILE) '$(DESTDIR)$(libdir)/libopus.so.0'
	@ln -sf libopus.so.0 '$(DESTDIR)$(libdir)/libopus.so'
	@install -C -m 644 '$(BUILT)/libopus.a' '$(DESTDIR)$(libdir)'
	@install -C -m 644 $(HEADERS:%=include/%) '$(DESTDIR)$(includedir)/opus'
	@$(call configure,opus.pc,pkgconfig)
	@$(call configure,OpusConfig.cmake,cmake/Opus)
	@$(call configure,OpusConfigVersion.cmake,cmake/Opus)
	@echo 'Installed ferropus $(VERSION) in $(DESTDIR)$(libdir)'

uninstall: ## Remove what `make install` put there
	cd '$(DESTDIR)$(libdir)' && grep -q ferropus pkgconfig/opus.pc || { echo 'ferropus is not there.' >&2; exit 1; }
	cd '$(DESTDIR)$(libdir)' && rm -f $(SHARED_FILE) libopus.so.0 libopus.so libopus.a pkgconfig/opus.pc \
		cmake/Opus/OpusConfig.cmake cmake/Opus/OpusConfigVersion.cmake
	cd '$(DESTDIR)$(includedir)/opus' && rm -f $(HEADERS)
	rmdir --ignore-fail-on-non-empty '$(DESTDIR)$(libdir)/cmake/Opus' '$(DESTDIR)$(includedir)/opus'

headers: ## Regenerate include/ after a change to src/capi
	$(CARGO) run -q -p headers

clean: ## Remove everything that was built
	$(CARGO) clean

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.* ## \(.*\)/\1\t\2/p' $(MAKEFILE_LIST) | expand -t 16

include $(sort $(wildcard mk/*.mk))
