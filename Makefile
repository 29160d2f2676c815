# `make` builds into build/. README.md lists the other targets.

MAKEFLAGS += --no-print-directory

CORE_PACKAGES := jansson zlib
MEDIA_PACKAGES := libavformat libavcodec libavfilter libswscale libavutil libtiff-4
PACKAGES := $(MEDIA_PACKAGES) $(CORE_PACKAGES)

ifneq ($(filter setup,$(MAKECMDGOALS)),)

# What setup installs decides what can be built, so the other goals go to a fresh make.
LATER := $(filter-out setup,$(MAKECMDGOALS))
.PHONY: $(MAKECMDGOALS)
setup:
	@LIBRARIES='$(PACKAGES)' scripts/setup $(LATER)
	$(if $(LATER),@$(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc)) $(LATER))
$(LATER): setup ;

else

BUILD ?= build
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
DATA ?= ../shared
CFLAGS ?= -O3 -g

# Without FFmpeg and libtiff, or with `make FFMPEG=`, the library is the core alone: it lacks src/av
# and mottle/media.h, and there is no tool.
ifeq ($(origin FFMPEG),undefined)
FFMPEG := $(shell pkg-config --exists $(MEDIA_PACKAGES) && echo found)
ifeq ($(FFMPEG),)
$(warning FFmpeg or libtiff is missing, so the tool is left out; make setup installs them)
endif
endif

VERSION := $(shell sed -n 's/^\#define MOTTLE_VERSION "\(.*\)"/\1/p' src/include/mottle.h)
SONAME := libmottle.so.0
MACHINE := $(shell $(CC) -dumpmachine)
WINDOWS := $(findstring mingw,$(MACHINE))
MACOS := $(findstring darwin,$(MACHINE))
EXE := $(if $(WINDOWS),.exe)
# Make would take each word for a file of its own, and `make uninstall` would remove those.
$(if $(word 3,$(PREFIX) $(LIBDIR)),$(error PREFIX and LIBDIR cannot hold spaces))

# A short line for each file that is made; V=1 shows the commands instead, and -s nothing.
say = $(if $(V)$(findstring s,$(firstword -$(MAKEFLAGS))),,$(info $(1) $(2)))
ifeq ($(V),)
.SILENT:
endif

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla \
	-Wno-missing-field-initializers $(if $(WERROR),-Werror)
INCLUDES := -D_GNU_SOURCE -Isrc/include -Isrc -I. $(shell pkg-config --cflags $(CORE_PACKAGES))
MEDIA_INCLUDES := $(if $(FFMPEG),$(shell pkg-config --cflags $(MEDIA_PACKAGES)))
COMPILE = $(call say,CC  ,$<)$(CC) -std=c17 $(INCLUDES) $(CPPFLAGS) $(WARNINGS) -fopenmp -fPIC \
	-fvisibility=hidden -fno-math-errno -fno-trapping-math $(CFLAGS) $(SANITIZE)
LINK = $(call say,LD  ,$@)$(CC) -fopenmp $(CFLAGS) $(SANITIZE) $(LDFLAGS) \
	$(if $(MACOS),,-Xlinker --as-needed)
CORE_LIBS := $(shell pkg-config --libs $(CORE_PACKAGES)) -lm $(if $(WINDOWS),,-ldl)
LIBS := $(if $(FFMPEG),$(shell pkg-config --libs $(MEDIA_PACKAGES))) $(CORE_LIBS)
PYTHON := PYTHONDONTWRITEBYTECODE=1 $(BUILD)/venv/bin/python

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
HEADERS := $(patsubst src/include/%,%,$(wildcard src/include/*.h src/include/*/*.h))
CORE_SOURCES := $(filter-out src/cli/% src/av/%,$(wildcard src/*/*.c src/*/*/*.c)) \
	$(wildcard filters/*.c filters/*/*.c kernels/*.c kernels/cpu/*.c kernels/check/*.c)
MEDIA_SOURCES := $(if $(FFMPEG),$(wildcard src/av/*.c src/av/*/*.c),src/no_loader.c)
LIBRARY_SOURCES := $(CORE_SOURCES) $(MEDIA_SOURCES)
CLI_SOURCES := $(wildcard src/cli/*.c src/cli/*/*.c)
TEST_SOURCES := $(wildcard tests/*/test_*.c)
SUPPORT_SOURCES := $(wildcard tests/support/*.c) samples/textures.c
TESTS := $(patsubst %.c,$(BUILD)/%,$(TEST_SOURCES))

# The core's tests are linked without FFmpeg, and skip the cases that read files or run the tool. So
# that a full build skips none, it links the programs that have such cases with everything.
NEEDS_MEDIA := include .(av/|mottle/media|tests/support/batch)
USES_MEDIA := \<(mottle|ffmpeg)\(.|[$$]MOTTLE|file_luma|video_(save|load|file)|assert_(probed|refused|video)
CORE_TESTS := $(patsubst %.c,$(BUILD)/%$(EXE), \
	$(shell grep -LE '$(NEEDS_MEDIA)$(if $(FFMPEG),|$(USES_MEDIA))' $(filter-out \
	$(foreach folder,av cli cuda faults fuzz gst packaging,tests/$(folder)/%),$(TEST_SOURCES))))
CORE_SUPPORT := $(filter-out %/video.c,$(SUPPORT_SOURCES)) tests/support/core/no_media.c

.PHONY: all demo check check-core check-links check-sanitized check-real lint format docs bench install uninstall clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(if $(FFMPEG),$(BUILD)/mottle) $(BUILD)/libmottle.$(if $(WINDOWS),dll,so)

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(LEVEL_FLAGS) $(HOT_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/obj/src/av/%.o $(BUILD)/obj/tests/%.o: INCLUDES += $(MEDIA_INCLUDES)

# Only these files may use the wider instructions; the CPU picks among them at run time.
ifneq ($(filter x86_64%,$(MACHINE)),)
$(BUILD)/obj/%_avx2.o: LEVEL_FLAGS := -mavx2 -mfma -ffp-contract=fast
$(BUILD)/obj/%_avx512.o: LEVEL_FLAGS := -mavx512f -mavx512vl -mavx512dq -mavx512bw -mfma \
	-ffp-contract=fast -mprefer-vector-width=512
endif

# UBSan's pointer checks and ASan's scope checks keep sums out of registers, and make the kernels
# four times as slow. ASan still sees each access. The plain level, which is the same source, has all.
ifneq ($(findstring address,$(SANITIZE)),)
$(BUILD)/obj/kernels/cpu/%.o $(BUILD)/obj/tests/kernels/%.o: HOT_FLAGS := -O2 \
	-fno-sanitize=null,alignment,pointer-overflow,object-size -fno-sanitize-address-use-after-scope
$(BUILD)/obj/kernels/cpu/%_plain.o: HOT_FLAGS :=
endif

$(BUILD)/libmottle.a: $(call objects,$(LIBRARY_SOURCES))
$(BUILD)/libmottle-core.a: $(call objects,$(CORE_SOURCES) src/no_loader.c)
$(BUILD)/tests/support.a: $(call objects,$(CORE_SUPPORT))
$(BUILD)/libmottle.a $(BUILD)/libmottle-core.a $(BUILD)/tests/support.a:
	@mkdir -p $(@D)
	$(call say,AR  ,$@)rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/$(SONAME): $(call objects,$(LIBRARY_SOURCES))
	$(LINK) -shared -Wl,$(if $(MACOS),-install_name,-soname),$(SONAME) $^ $(LIBS) -o $@

$(BUILD)/libmottle.so: $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

# With the library inside it, the tool works from whichever folder it is put in. All of it is taken,
# so that a function of the tool cannot silently replace a private one of the same name.
$(BUILD)/mottle: $(call objects,$(CLI_SOURCES)) $(BUILD)/libmottle.a
	$(LINK) -Wl,--whole-archive $^ -Wl,--no-whole-archive $(LIBS) -o $@

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(call objects,$(SUPPORT_SOURCES)) $(BUILD)/libmottle.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBS) -lcmocka -o $@

$(CORE_TESTS): $(BUILD)/%$(EXE): $(BUILD)/obj/%.o $(BUILD)/tests/support.a $(BUILD)/libmottle-core.a
	@mkdir -p $(@D)
	$(LINK) $(filter %.o,$^) $(filter %.a,$^) $(CORE_LIBS) -lcmocka -o $@

# Gold links the many test programs five times as fast.
$(BUILD)/tests/%: private LINK += $(if $(WINDOWS),,$(if $(shell command -v ld.gold),-fuse-ld=gold))

# A part with rules of its own adds there to `all`, TESTS, LINT_INCLUDES, INSTALLS (targets) and
# INSTALLED (files).
-include $(wildcard */*/rules.mk */rules.mk)

# ONLY narrows the checks to some programs, as in ONLY='solve/% cli/test_faults'.
CHECKED := $(filter $(patsubst %,$(BUILD)/tests/%$(EXE),$(or $(ONLY),%)), \
	$(if $(FFMPEG),$(TESTS),$(CORE_TESTS)))
TEST_TIMES ?= $(BUILD)/test-times

check: all $(if $(ONLY)$(SANITIZE),,check-links) $(CHECKED)
	@$(if $(FFMPEG),MOTTLE=$(BUILD)/mottle,MOTTLE_CORE_ONLY=1) TEST_TIMES=$(TEST_TIMES) \
		EMULATOR='$(EMULATOR)' scripts/run-tests $(CHECKED)

# Builds and tests as on a machine that has no FFmpeg, libtiff or GStreamer.
check-core:
	@$(MAKE) BUILD=$(BUILD)/core FFMPEG= GSTREAMER= NVCC= check

# That these link shows that the core needs no FFmpeg, and the tool only what libmottle.so exports.
check-links: $(BUILD)/links/core.so $(if $(FFMPEG),$(BUILD)/links/mottle)

$(BUILD)/links/core.so: $(BUILD)/libmottle-core.a
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-z,defs,--whole-archive $< -Wl,--no-whole-archive $(CORE_LIBS) -o $@

$(BUILD)/links/mottle: $(call objects,$(CLI_SOURCES)) $(BUILD)/libmottle.so
	@mkdir -p $(@D)
	$(LINK) $^ $(CORE_LIBS) -o $@

check-sanitized:
	@$(MAKE) BUILD=$(BUILD)/sanitized CFLAGS='-O1 -g1' TEST_TIMES=$(TEST_TIMES) check \
		SANITIZE='-fsanitize=address,undefined -fno-sanitize-recover=all'

# Needs the reference data and its judge, which are not part of the project, under DATA.
check-real: all $(BUILD)/venv/ready
	@status=0; for script in tests/real/check_*.py; do \
		$(PYTHON) $$script $(BUILD)/mottle $(DATA) || status=1; done; \
		$(PYTHON) $(DATA)/faults/check.py $(BUILD)/mottle || status=1; exit $$status

# The linters and the tests may both want it at once.
$(BUILD)/venv/ready: tests/requirements.txt
	@mkdir -p $(@D)
	flock $(@D) python3 -m venv $(@D)
	flock $(@D) $(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

lint: $(BUILD)/venv/ready
	@BUILD=$(BUILD) FLAGS='-std=c17 $(INCLUDES) $(MEDIA_INCLUDES) $(LINT_INCLUDES) -fopenmp-simd' \
		scripts/lint

format: $(BUILD)/venv/ready
	@BUILD=$(BUILD) scripts/lint --fix

docs: $(BUILD)/mottle
	$< -h markdown >docs/reference/options.md

demo: all
	@BUILD=$(BUILD) scripts/demo

$(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(call objects,samples/textures.c) $(BUILD)/libmottle.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBS) $(shell pkg-config --libs fftw3f openblas) -o $@

# BENCH passes arguments on; try BENCH=--help.
bench: all $(patsubst tests/%.c,$(BUILD)/%,$(wildcard tests/bench/*.c)) $(BUILD)/venv/ready
	@$(PYTHON) tests/bench/bench.py $(BUILD) --data $(DATA) $(BENCH)

install: all $(INSTALLS)
	$(if $(FFMPEG),install -D -m 755 $(BUILD)/mottle "$(DESTDIR)$(PREFIX)/bin/mottle")
	for header in $(filter-out $(if $(FFMPEG),,mottle/media.h),$(HEADERS)); do \
		install -D -m 644 src/include/$$header "$(DESTDIR)$(PREFIX)/include/$$header" || exit; done
	install -D -m 755 $(BUILD)/$(SONAME) "$(DESTDIR)$(LIBDIR)/libmottle.so.$(VERSION)"
	ln -sf libmottle.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libmottle.so"
	sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' src/mottle.pc.in | \
		install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/mottle.pc"
	$(if $(DESTDIR),,@ldconfig 2>/dev/null || true)

uninstall:
	rm -f $(foreach file,$(PREFIX)/bin/mottle $(HEADERS:%=$(PREFIX)/include/%) $(INSTALLED) \
		$(addprefix $(LIBDIR)/,libmottle.so.$(VERSION) $(SONAME) libmottle.so pkgconfig/mottle.pc), \
		"$(DESTDIR)$(file)")
	rmdir "$(DESTDIR)$(PREFIX)/include/mottle" 2>/dev/null || true

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

endif
