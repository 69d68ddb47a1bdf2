# Calls with Chromium and baresip, which run on our library.

# A network of their own, which has only loopback: nothing that a client sends can leave it, and every port is free.
ONLY_LOOPBACK = unshare --net $(if $(filter 0,$(shell id -u)),,--map-root-user) \
	sh -c 'ip link set lo up && exec "$$@"' -

.PHONY: test-calls

test-calls: ## Test SDP and RTP in calls with Chromium and baresip
	@mk/need-packages python3-venv iproute2 util-linux chromium baresip-core
	@$(MAKE) -s '$(VENVS)/calls-test/ready' examples >&2
	@FERROPUS_LIB='$(STAGE)/lib/libopus.so.0' FERROPUS_EXAMPLES='$(TARGET_DIR)/examples' OMP_NUM_THREADS=1 \
		PATH="$$PATH:/usr/sbin:/sbin" $(ONLY_LOOPBACK) \
		'$(VENVS)/calls-test/bin/python' -m pytest -q -p no:cacheprovider capi-tests/python/calls
