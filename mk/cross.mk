# Other platforms. Debian's Rust comes with the sources of the standard library, so it can build for any of them.

CROSS_PACKAGES := rustc-web cargo-web rust-web-src
CROSS_DIR := $(TARGET_DIR)/cross
CROSS_RUSTC := RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1
CROSS_CARGO := $(CROSS_RUSTC) CARGO_TARGET_DIR='$(CROSS_DIR)' /usr/bin/cargo -Zbuild-std

# The platforms that are run. Each has its target, the start of the names of its gcc and binutils, their packages, and
# what runs its programs.
PLATFORMS := windows i686 armv7 s390x
LINUX_PLATFORMS := aarch64 i686 armv7 s390x

TRIPLE_aarch64 := aarch64-unknown-linux-gnu
TOOLS_aarch64 := aarch64-linux-gnu-
PACKAGES_aarch64 := gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
RUNNER_aarch64 := qemu-aarch64 -L /usr/aarch64-linux-gnu

TRIPLE_armv7 := armv7-unknown-linux-gnueabihf
TOOLS_armv7 := arm-linux-gnueabihf-
PACKAGES_armv7 := gcc-arm-linux-gnueabihf libc6-dev-armhf-cross qemu-user
RUNNER_armv7 := qemu-arm -L /usr/arm-linux-gnueabihf

TRIPLE_s390x := s390x-unknown-linux-gnu
TOOLS_s390x := s390x-linux-gnu-
PACKAGES_s390x := gcc-s390x-linux-gnu libc6-dev-s390x-cross qemu-user
RUNNER_s390x := qemu-s390x -L /usr/s390x-linux-gnu

# On the processor itself: QEMU would open large files even for a program that cannot.
TRIPLE_i686 := i686-unknown-linux-gnu
TOOLS_i686 := i686-linux-gnu-
PACKAGES_i686 := gcc-i686-linux-gnu libc6-dev-i386-cross
RUNNER_i686 := /usr/i686-linux-gnu/lib/ld-linux.so.2 --library-path /usr/i686-linux-gnu/lib

TRIPLE_windows := x86_64-pc-windows-gnu
TOOLS_windows := x86_64-w64-mingw32-
PACKAGES_windows := gcc-mingw-w64-x86-64-win32
RUNNER_windows := wine
WINDOWS_DLL := $(CROSS_DIR)/$(TRIPLE_windows)/$(PROFILE:dev=debug)/opus.dll

# Those that are only compiled: by `make check-targets`, and, as their ABIs pass variadic arguments as that of s390x
# does, by `make check-abis`.
COMPILED_TARGETS := aarch64-apple-darwin x86_64-pc-windows-msvc
LIKE_ABIS := powerpc64le-unknown-linux-gnu riscv64gc-unknown-linux-gnu loongarch64-unknown-linux-gnu \
	powerpc-unknown-linux-gnu mips64el-unknown-linux-gnuabi64 mipsel-unknown-linux-gnu

.PHONY: test-cross test-cross-turn test-arm check-targets check-abis windows-library
.PHONY: $(addprefix test-cross-,windows $(LINUX_PLATFORMS))

test-cross: $(PLATFORMS:%=test-cross-%) check-abis ## Test on Windows, i686, ARMv7 and s390x (PLATFORMS, LIKE_ABIS)

# The word of the list $1 whose turn it is at this commit.
in_turn = $(word $(shell echo $$((0x$$(git rev-parse HEAD | cut -c -7) % $(words $1) + 1))),$1)

test-cross-turn: ## The same for one platform and one ABI, which the commit chooses
	@$(MAKE) --no-print-directory test-cross \
		PLATFORMS=$(call in_turn,$(PLATFORMS)) LIKE_ABIS=$(call in_turn,$(LIKE_ABIS))

# Runs the modules $3 of capi-tests/tests/cross on the platform $1, whose prefix or zip is $2.
test_on = FERROPUS_CROSS='$2' FERROPUS_CROSS_TOOLS=$(TOOLS_$1) FERROPUS_CROSS_RUNNER='$(RUNNER_$1)' \
	$(CARGO) test --locked -p capi-tests --test cross -- $(addsuffix ::,everywhere $3)

# With overflow checks, which is where 32 bits would show.
$(LINUX_PLATFORMS:%=test-cross-%): test-cross-%:
	@mk/need-packages $(HARNESS_PACKAGES) $(CROSS_PACKAGES) $(PACKAGES_$*)
	$(CROSS_RUSTC) $(MAKE) --no-print-directory install PROFILE=dev CARGO='/usr/bin/cargo -Zbuild-std' \
		CARGO_TARGET_DIR='$(CROSS_DIR)' CARGO_BUILD_TARGET=$(TRIPLE_$*) CROSS_COMPILE=$(TOOLS_$*) \
		PREFIX='$(CROSS_DIR)/stage/$*' LIBDIR=lib INCLUDEDIR=include DESTDIR=
	$(call test_on,$*,$(CROSS_DIR)/stage/$*,linux $(filter i686,$*))

windows-library:
	@mk/need-packages $(CROSS_PACKAGES) $(PACKAGES_windows)
	$(CROSS_CARGO) rustc $(BUILD_FLAGS) --target $(TRIPLE_windows) --crate-type cdylib

test-cross-windows: zip
	@mk/need-packages $(HARNESS_PACKAGES) unzip wine wine64
	$(call test_on,windows,$(DIST)/$(ZIP).zip,windows)

test-arm: export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER = $(TOOLS_aarch64)gcc
test-arm: export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER = $(RUNNER_aarch64)
test-arm: test-cross-aarch64 ## Test on AArch64, with the kernel tests too
	$(CROSS_CARGO) test --locked --target $(TRIPLE_aarch64) --lib --no-default-features --features neural \
		-- dsp:: celt:: silk:: range:: neural::

# An archive needs no linker, and unlike `cargo check` it takes assembly, and checks the layouts of generic states.
compile_for = set -e; for target in $1; do \
		CARGO_PROFILE_DEV_OPT_LEVEL=0 $(CROSS_CARGO) rustc --locked --target $$target --lib --crate-type staticlib; \
	done

check-targets: ## Compile for Apple arm64 and Windows with Visual C++
	@mk/need-packages $(CROSS_PACKAGES)
	$(call compile_for,$(COMPILED_TARGETS))

check-abis: ## Compile for PowerPC, RISC-V, LoongArch and MIPS (LIKE_ABIS)
	@mk/need-packages $(CROSS_PACKAGES)
	$(call compile_for,$(LIKE_ABIS))
