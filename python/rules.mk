# The Python package: its tests, and a wheel that needs nothing but NumPy.

.PHONY: check-python check-torch check-models wheel check-wheel

WITH_LIBRARY := MOTTLE_LIBRARY=$(abspath $(BUILD))/libmottle.so
PYTEST := $(WITH_LIBRARY) MOTTLE_BUILD=$(abspath $(BUILD)) PYTHONDONTWRITEBYTECODE=1

# A sanitized library cannot be loaded into a plain Python.
check: $(if $(ONLY)$(SANITIZE),,$(if $(FFMPEG),check-python))

check-python: all $(BUILD)/venv/ready
	$(PYTEST) $(BUILD)/venv/bin/python -m pytest -m 'not model'

# TORCH_PYTHON may name a Python that has the packages already.
TORCH_PYTHON ?= $(BUILD)/torch/bin/python
TORCH_READY := $(if $(filter file,$(origin TORCH_PYTHON)),$(BUILD)/torch/ready)

$(BUILD)/torch/ready: tests/requirements.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet -r $< torch safetensors diffusers accelerate transformers
	@touch $@

check-torch: all $(TORCH_READY)
	$(TORCH_PYTHON) -m mypy --strict --cache-dir $(BUILD)/torch-mypy python/mottle
	$(PYTEST) $(TORCH_PYTHON) -m pytest -m 'not model'

check-models: all $(TORCH_READY)
	$(PYTEST) $(TORCH_PYTHON) -m pytest -m model -s

# auditwheel puts Jansson and OpenMP beside the library. It takes zlib for granted, so that goes inside.
$(BUILD)/wheel/libmottle.so: $(BUILD)/libmottle-core.a
	@mkdir -p $(@D)
	$(LINK) -shared -s -Wl,-z,defs,--whole-archive $< -Wl,--no-whole-archive \
		$(patsubst -lz,-l:libz.a,$(CORE_LIBS)) -Wl,--exclude-libs,libz.a -o $@

WHEEL_LICENCES ?= $(foreach package,libjansson-dev zlib1g-dev librandom123-dev libgomp1 \
	$(if $(WINDOWS),mingw-w64-common),/usr/share/doc/$(package)/copyright) /usr/share/common-licenses/GPL-3

$(BUILD)/wheel/LICENSES.txt: python/rules.mk
	@mkdir -p $(@D)
	tail -n +1 $(WHEEL_LICENCES) >$@

# Each takes a folder, and settings for the environment. The first packs a wheel there, and
# the second makes that one for any Linux.
pack_wheel = rm -f $(1)/*.whl && MOTTLE_WHEEL_FILES=$(abspath $(1))/LICENSES.txt $(2) \
	$(PYTHON) -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir $(1) .
repair_wheel = $(PYTHON) -m pip install --quiet --disable-pip-version-check 'auditwheel>=6.4' patchelf && \
	PATH=$(abspath $(BUILD))/venv/bin:$$PATH $(2) auditwheel repair --wheel-dir $(BUILD)/dist $(1)/*.whl

wheel: $(BUILD)/wheel/libmottle.so $(BUILD)/wheel/LICENSES.txt $(BUILD)/venv/ready
	$(call pack_wheel,$(<D),MOTTLE_LIBRARY=$(abspath $<))
	$(call repair_wheel,$(<D))

check-wheel: all wheel
	@BUILD=$(abspath $(BUILD)) tests/python/check-wheel
