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
# For another processor, set CARGO_BUILD_TARGET, and CROSS_COMPILE to what the names of its gcc and binutils start with.
BUILT := $(TARGET_DIR)/$(addsuffix /,$(CARGO_BUILD_TARGET))$(PROFILE:dev=debug)
HEADERS := $(notdir $(wildcard include/*.h))

# Relative directories are allowed: PREFIX from here, LIBDIR and INCLUDEDIR (as in LIBDIR=lib64) from PREFIX.
absolute = $(if $(filter /%,$(firstword $2)),$2,$1/$2)
prefix := $(call absolute,$(CURDIR),$(PREFIX))
libdir := $(call absolute,$(prefix),$(if $(filter file,$(origin LIBDIR)),lib,$(LIBDIR)))
includedir := $(call absolute,$(prefix),$(if $(filter file,$(origin INCLUDEDIR)),include,$(INCLUDEDIR)))

# Panic messages name the sources of dependencies, which lie in the home of whoever builds.
WITHOUT_HOME := --config "build.rustflags = ['''--remap-path-prefix=$${CARGO_HOME:-$$HOME/.cargo}=/cargo''']"
BUILD_FLAGS := --locked --lib --profile $(PROFILE) $(if $(filter release,$(PROFILE)),$(WITHOUT_HOME))
ifneq ($(and $(CARGO_BUILD_TARGET),$(CROSS_COMPILE)),)
BUILD_FLAGS += --config 'target.$(CARGO_BUILD_TARGET).linker = "$(CROSS_COMPILE)gcc"'
endif
# WEIGHTS names libopus 1.6.1, unpacked, or a blob of its weights, for a neural build with them inside. NEURAL=1 gives
# one that takes them when it runs.
FEATURES := $(if $(WEIGHTS)$(NEURAL),neural)
BUILD_FLAGS += $(FEATURES:%=--features %)
export FERROPUS_WEIGHTS := $(if $(WEIGHTS),$(call absolute,$(CURDIR),$(WEIGHTS)))
HAS_CARGO := $(shell command -v $(firstword $(CARGO)))

.PHONY: all library install install-interface uninstall headers clean help

all: library ## Build libopus.so and libopus.a (WEIGHTS=path or NEURAL=1 for the neural build)

# Cargo leaves out link-time optimisation when it makes the rlib too.
library:
	$(CARGO) rustc $(BUILD_FLAGS) --crate-type cdylib,staticlib
	@mk/seal-archive "$(BUILT)"

# Writes the template pkgconfig/$1.in to the directory $2 below libdir.
configure = sed -e 's|@PREFIX@|$(prefix)|; s|@VERSION@|$(VERSION)|; s|@ABI_VERSION@|$(ABI_VERSION)|' \
	-e 's|@LIBDIR@|$(subst $(prefix)/,$${prefix}/,$(libdir))|; s|@INSTALLED_LIBDIR@|$(libdir)|' \
	-e 's|@INCLUDEDIR@|$(subst $(prefix)/,$${prefix}/,$(includedir))|; s|@INSTALLED_INCLUDEDIR@|$(includedir)|' \
	pkgconfig/$1.in | install -m 644 /dev/stdin '$(DESTDIR)$(libdir)/$2/$1'

# The headers, and what tells build systems about the library.
define install_interface
install -d '$(DESTDIR)$(libdir)/pkgconfig' '$(DESTDIR)$(libdir)/cmake/Opus' '$(DESTDIR)$(includedir)/opus'
install -C -m 644 $(HEADERS:%=include/%) '$(DESTDIR)$(includedir)/opus'
$(call configure,opus.pc,pkgconfig)
$(call configure,OpusConfig.cmake,cmake/Opus)
$(call configure,OpusConfigVersion.cmake,cmake/Opus)
endef

install-interface:
	@$(install_interface)

# `sudo make install` has no cargo, and takes what `make` or cargo built.
install: $(if $(HAS_CARGO),library) ## Install them with the headers (PREFIX, LIBDIR, DESTDIR)
	@test -f '$(BUILT)/libopus.so' || { echo 'Nothing is built, and $(CARGO) is not on the PATH.' >&2; exit 1; }
	@$(if $(HAS_CARGO),,mk/seal-archive '$(BUILT)')
	@$(install_interface)
	@install -C -m 755 '$(BUILT)/libopus.so' '$(DESTDIR)$(libdir)/$(SHARED_FILE)'
	@ln -sf $(SHARED_FILE) '$(DESTDIR)$(libdir)/libopus.so.0'
	@ln -sf libopus.so.0 '$(DESTDIR)$(libdir)/libopus.so'
	@install -C -m 644 '$(BUILT)/libopus.a' '$(DESTDIR)$(libdir)'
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
