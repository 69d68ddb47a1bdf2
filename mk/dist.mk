# Binary packages. Neither touches the system's libopus; `ferropus` (packaging/ferropus.in) switches between the two.

DIST := $(TARGET_DIR)/dist
TARBALL = ferropus-$(VERSION)-$(shell uname -m)-linux

.PHONY: dist tarball deb test-dist

dist: tarball deb ## Make a tarball and a .deb in target/dist

# Fills the tree $1 with the prefix $2, the libraries in its directory $3 and the headers in $4.
define fill_package
rm -rf '$1'
$(MAKE) --no-print-directory install DESTDIR='$1' PREFIX=$2 LIBDIR=$3 INCLUDEDIR=$4
strip --strip-unneeded '$1$2/$3/$(SHARED_FILE)'
sed 's|@LIBDIR_FROM_BIN@|../$3|' packaging/ferropus.in | install -D -m 755 /dev/stdin '$1$2/bin/ferropus'
install -D -m 644 LICENSE '$1$2/share/doc/ferropus/copyright'
install -D -m 644 -t '$1$2/share/doc/ferropus' $(wildcard README.md) LICENSE
install -D -m 644 -t '$1$2/share/doc/ferropus/docs' $(wildcard docs/*.*)
endef

# It works wherever it is unpacked.
tarball: library
	$(call fill_package,$(DIST)/tarball,/$(TARBALL),lib,include)
	sed -i 's|^prefix=.*|prefix=$${pcfiledir}/../..|' '$(DIST)/tarball/$(TARBALL)/lib/pkgconfig/opus.pc'
	tar -C '$(DIST)/tarball' --owner=0 --group=0 --sort=name -czf '$(DIST)/$(TARBALL).tar.gz' $(TARBALL)

deb: library
	$(call fill_package,$(DIST)/deb,/usr,lib/ferropus,include/ferropus)
	install -D -m 755 packaging/prerm '$(DIST)/deb/DEBIAN/prerm'
	glibc=$$(nm -D '$(BUILT)/libopus.so' | sed -n 's/.*@GLIBC_\([0-9.]*\)$$/\1/p' | sort -V | tail -n 1); \
	sed "s/@VERSION@/$(VERSION)/; s/@ARCHITECTURE@/$$(dpkg --print-architecture)/; s/@GLIBC@/$$glibc/" \
		packaging/control.in > '$(DIST)/deb/DEBIAN/control'
	dpkg-deb --root-owner-group -Zxz -z1 --build '$(DIST)/deb' '$(DIST)'

test-dist: test-packages ## Build from a git clone and as a dependency, outside the checkout
	$(CARGO) test --locked -p capi-tests --test packaging -- --ignored
