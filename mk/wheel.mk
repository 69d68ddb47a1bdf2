# The Python package. It is a crate with a workspace and a target directory of its own.

PYTHON_TARGET := $(TARGET_DIR)/python
WHEEL = '$(DIST)'/ferropus-$(VERSION)-*.whl
WHEEL_CARGO = CARGO_TARGET_DIR='$(PYTHON_TARGET)' $(CARGO)
WHEEL_PIP = pip install -q --disable-pip-version-check --no-compile
WHEEL_PACKAGES := gcc libc6-dev python3-venv

# Makes the new environment $1 with the wheel and the list python/requirements/$1.txt.
define install_wheel
python3 -m venv --clear '$(PYTHON_TARGET)/venv/$1'
'$(PYTHON_TARGET)/venv/$1/bin/python' -m $(WHEEL_PIP) $(WHEEL) -r python/requirements/$1.txt
endef

.PHONY: wheel test-python test-python-git bench-python lint-python

$(PYTHON_TARGET)/venv/build/ready: python/requirements/build.txt
	@mk/need-packages $(WHEEL_PACKAGES)
	python3 -m venv '$(@D)'
	'$(@D)/bin/python' -m $(WHEEL_PIP) -r $<
	touch '$@'

# Zig links against glibc 2.17, the oldest that Rust supports, and maturin checks that nothing newer is used.
wheel: $(PYTHON_TARGET)/venv/build/ready ## Make a wheel for Python in target/dist
	rm -f '$(DIST)'/ferropus-*.whl
	PATH="$(<D)/bin:$$PATH" CARGO_TARGET_DIR='$(PYTHON_TARGET)' maturin build --profile $(PROFILE:quick=release) \
		--zig --compatibility manylinux2014 --auditwheel check --out '$(DIST)' $(FEATURES:%=--features ferropus/%)

# The tests are copied out of the checkout, so that nothing but the wheel can be imported.
test-python: wheel test-python-git ## Test the wheel in a new environment, and pip install from git
	@mk/need-packages libopusfile0 iproute2 util-linux
	$(call install_wheel,test)
	outside=$$(mktemp -d) && trap 'rm -rf "$$outside"' EXIT && \
		cp -R python/tests python/examples docs/python.md "$$outside" && \
		export OPUS_TEST_DATA='$(abspath $(or $(OPUS_TEST_DATA),../shared))' OMP_NUM_THREADS=1 && cd "$$outside" && \
		PATH="$$PATH:/usr/sbin:/sbin" $(ONLY_LOOPBACK) \
		'$(PYTHON_TARGET)/venv/test/bin/python' -m pytest -q -p no:cacheprovider --basetemp=scratch tests

# This takes the last commit, and not the working tree. It is unoptimised, as only the way there is in question.
test-python-git:
	@mk/need-packages $(WHEEL_PACKAGES) git
	python3 -m venv --clear '$(PYTHON_TARGET)/venv/git'
	cd / && env -u CARGO_TARGET_DIR MATURIN_PEP517_ARGS='--profile dev' \
		'$(PYTHON_TARGET)/venv/git/bin/python' -m $(WHEEL_PIP) "git+file://$(CURDIR)@$$(git -C '$(CURDIR)' rev-parse HEAD)"
	cd / && '$(PYTHON_TARGET)/venv/git/bin/python' - < '$(CURDIR)/python/tests/first_use.py'

bench-python: wheel ## Time the wheel beside soundfile, PyAV and sphn on the recordings in AUDIO=dir
	$(call install_wheel,bench)
	OMP_NUM_THREADS=1 '$(PYTHON_TARGET)/venv/bench/bin/python' python/benches/files.py \
		'$(or $(AUDIO),$(or $(OPUS_TEST_DATA),../shared)/audio)'

# stubtest holds the stubs against the native module, so it needs the wheel.
lint-python: wheel ## Check the formatting, lints, types and stubs of the Python package
	$(WHEEL_CARGO) fmt --manifest-path python/Cargo.toml --check
	$(WHEEL_CARGO) clippy --manifest-path python/Cargo.toml --locked -- -D warnings
	@$(MAKE) -s '$(VENVS)/lint/ready'
	'$(VENVS)/lint/bin/ruff' format --check python
	'$(VENVS)/lint/bin/ruff' check python
	'$(VENVS)/lint/bin/mypy' --config-file $(PYTHON_CONFIG) python/ferropus python/examples python/benches
	rm -rf '$(PYTHON_TARGET)/unpacked'
	python3 -m zipfile -e $(WHEEL) '$(PYTHON_TARGET)/unpacked'
	cd '$(PYTHON_TARGET)/unpacked' && '$(VENVS)/lint/bin/python' -m mypy.stubtest ferropus._native
