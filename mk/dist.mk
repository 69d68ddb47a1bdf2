# Binary packages. None touches the system's libopus; on Linux `ferropus` (packaging/ferropus.in) switches between them.

DIST := $(TARGET_DIR)/dist
TARBALL = ferropus-$(VERSION)-$(shell uname -m)-linux
ZIP := ferropus-$(VERSION)-x86_64-windows
ZIP_TREE := $(DIST)/zip/$(ZIP)
# The date of every packed file, so that a commit always gives the same bytes. Without git it is a zip's earliest.
PACKED_AT = $(or $(SOURCE_DATE_EPOCH),$(shell git log -1 --format=%ct 2>/dev/null),315532800)

.PHONY: dist tarball deb zip test-dist

dist: tarball deb $(if $(WINDOWS),zip) ## Make a tarball and a .deb in target/dist, and with WINDOWS=1 the zip

# Puts the manual in the folder $1.
define install_manual
install -D -m 644 -t '$1' $(wildcard README.md) LICENSE
install -D -m 644 -t '$1/docs' $(wildcard docs/*.*)
endef

# Takes the builder's umask and clock out of the tree $1.
normalise = chmod -R u=rwX,go=rX,a-s '$1' && find '$1' -exec touch -h -d @$(PACKED_AT) {} +

# Fills the tree $1 with the prefix $2, the libraries in its directory $3 and the headers in $4.
define fill_package
rm -rf '$1'
$(MAKE) --no-print-directory install DESTDIR='$1' PREFIX=$2 LIBDIR=$3 INCLUDEDIR=$4
strip --strip-unneeded '$1$2/$3/$(SHARED_FILE)'
strip --strip-debug -D '$1$2/$3/libopus.a'
sed 's|@LIBDIR_FROM_BIN@|../$3|' packaging/ferropus.in | install -D -m 755 /dev/stdin '$1$2/bin/ferropus'
install -D -m 644 LICENSE '$1$2/share/doc/ferropus/copyright'
$(call install_manual,$1$2/share/doc/ferropus)
endef

# Has the pkg-config file of the tree $1 work wherever that is unpacked.
make_movable = sed -i 's|^prefix=.*|prefix=$${pcfiledir}/../..|' '$1/lib/pkgconfig/opus.pc'

tarball: library
	$(call fill_package,$(DIST)/tarball,/$(TARBALL),lib,include)
	$(call make_movable,$(DIST)/tarball/$(TARBALL))
	$(call normalise,$(DIST)/tarball)
	tar -C '$(DIST)/tarball' --owner=0 --group=0 --sort=name -I 'gzip -n' -cf '$(DIST)/$(TARBALL).tar.gz' $(TARBALL)

deb: library
	$(call fill_package,$(DIST)/deb,/usr,lib/ferropus,include/ferropus)
	install -D -m 755 packaging/prerm '$(DIST)/deb/DEBIAN/prerm'
	glibc=$$(nm -D '$(BUILT)/libopus.so' | sed -n 's/.*@GLIBC_\([0-9.]*\)$$/\1/p' | sort -V | tail -n 1); \
	sed "s/@VERSION@/$(VERSION)/; s/@ARCHITECTURE@/$$(dpkg --print-architecture)/; s/@GLIBC@/$$glibc/" \
		packaging/control.in > '$(DIST)/deb/DEBIAN/control'
	$(call normalise,$(DIST)/deb)
	SOURCE_DATE_EPOCH=$(PACKED_AT) dpkg-deb --root-owner-group -Zxz -z1 --build '$(DIST)/deb' '$(DIST)'

# Programs built with Visual C++ load opus.dll, and those built with MinGW libopus-0.dll. Unlike GNU's dlltool, LLVM's
# writes import libraries in Microsoft's own format, which both linkers take.
zip: windows-library ## Make a zip for Windows on x86-64 in target/dist
	@mk/need-packages llvm zip
	rm -rf '$(DIST)/zip' '$(DIST)/$(ZIP).zip'
	$(MAKE) --no-print-directory install-interface DESTDIR='$(DIST)/zip' PREFIX=/$(ZIP) LIBDIR=lib INCLUDEDIR=include
	$(call make_movable,$(ZIP_TREE))
	sed -i '/^Libs.private/d' '$(ZIP_TREE)/lib/pkgconfig/opus.pc'
	mkdir '$(ZIP_TREE)/bin'
	SOURCE_DATE_EPOCH=$(PACKED_AT) $(TOOLS_windows)strip -o '$(ZIP_TREE)/bin/opus.dll' '$(WINDOWS_DLL)'
	cp '$(ZIP_TREE)/bin/opus.dll' '$(ZIP_TREE)/bin/libopus-0.dll'
	{ echo EXPORTS; llvm-readobj --coff-exports '$(WINDOWS_DLL)' | sed -n 's/^ *Name: //p'; } \
		> '$(ZIP_TREE)/lib/opus.def'
	cd '$(ZIP_TREE)/lib' && llvm-dlltool -m i386:x86-64 -d opus.def -D opus.dll -l opus.lib
	cd '$(ZIP_TREE)/lib' && llvm-dlltool -m i386:x86-64 -d opus.def -D libopus-0.dll -l libopus.dll.a
	$(call install_manual,$(ZIP_TREE))
	$(call normalise,$(ZIP_TREE))
	cd '$(DIST)/zip' && find $(ZIP) -type f | LC_ALL=C sort | TZ=UTC zip -qX '../$(ZIP).zip' -@

test-dist: test-packages ## Build from a git clone and as a dependency, outside the checkout
	$(CARGO) test --locked -p capi-tests --test packaging -- --ignored
