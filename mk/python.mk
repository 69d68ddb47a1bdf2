# Python environments, each from its list in capi-tests/python.

VENVS := $(TARGET_DIR)/venv

$(VENVS)/%/ready: capi-tests/python/%-requirements.txt
	python3 -m venv '$(@D)'
	'$(@D)/bin/pip' install -q --disable-pip-version-check -r $<
	touch '$@'
