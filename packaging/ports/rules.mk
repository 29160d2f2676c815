# The core on other systems. First what a compiler for one of them needs, and then the targets that
# cross-compile for Windows and 64-bit ARM, and test there under Wine and QEMU.

ifneq ($(WINDOWS)$(MACOS),)
INCLUDES += -include src/base/system/extensions.h
endif

ifneq ($(WINDOWS),)
INCLUDES += -DMOTTLE_BUILDING_DLL -D__USE_MINGW_ANSI_STDIO -D_FILE_OFFSET_BITS=64 -D_WIN32_WINNT=0x0601
# GCC cannot align Windows' stack beyond 16 bytes, and yet spills AVX registers as if it had.
COMPILE += -Wa,-muse-unaligned-vector-move
# Nothing then needs a DLL of MinGW's. See src/base/system/windows.c for localeconv.
LINK += -static -Wl,--wrap=localeconv,--undefined=__wrap_localeconv
$(BUILD)/obj/tests/%.o: INCLUDES += -include tests/support/windows/posix.h
$(BUILD)/tests/support.a: $(call objects,$(wildcard tests/support/windows/*.c))

$(BUILD)/libmottle.dll: $(BUILD)/libmottle-core.a
	$(LINK) -shared -s -Wl,--out-implib,$@.a,--whole-archive $< -Wl,--no-whole-archive $(CORE_LIBS) -o $@
endif

# Every such processor has NEON and fused multiply-adds, so its plain level is its widest.
ifneq ($(filter aarch64% arm64%,$(MACHINE)),)
$(BUILD)/obj/%_plain.o: LEVEL_FLAGS := -ffp-contract=fast
endif

PORTS := windows arm
.PHONY: check-ports $(foreach goal,check wheel check-wheel,$(PORTS:%=$(goal)-%))

PORT_CFLAGS ?= -O3
# Such as ccache.
PORT_LAUNCHER ?=

windows_CC := x86_64-w64-mingw32-gcc-posix
windows_AR := x86_64-w64-mingw32-ar
windows_EMULATOR := env WINEPREFIX=$(abspath $(BUILD))/windows/wine WINEDEBUG=-all wine
windows_LIBRARY := libmottle.dll
windows_TAG := win_amd64
windows_FINISH = mkdir -p $(BUILD)/dist && cp $(PORT)/wheel/*.whl $(BUILD)/dist

arm_CC := aarch64-linux-gnu-gcc
arm_AR := aarch64-linux-gnu-ar
arm_LIBRARIES := $(abspath $(BUILD))/arm/libraries/lib:/usr/aarch64-linux-gnu/lib
arm_EMULATOR := qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu \
	-E LD_LIBRARY_PATH=$(arm_LIBRARIES)
arm_LIBRARY := wheel/libmottle.so
arm_TAG := linux_aarch64
arm_FINISH = $(call repair_wheel,$(PORT)/wheel,AUDITWHEEL_LD_LIBRARY_PATH=$(arm_LIBRARIES))

# These are for recipes in which $* is the port.
PORT = $(BUILD)/$*
PORT_MAKE = PKG_CONFIG_PATH= PKG_CONFIG_LIBDIR=$(abspath $(PORT))/libraries/lib/pkgconfig $(MAKE) \
	BUILD=$(PORT) CC='$(PORT_LAUNCHER) $($*_CC)' AR=$($*_AR) CFLAGS='$(PORT_CFLAGS)' \
	LDFLAGS=-Wl,-rpath-link,$(PORT)/libraries/lib FFMPEG= GSTREAMER= NVCC=

$(PORTS:%=$(BUILD)/%/libraries/ready): $(BUILD)/%/libraries/ready: packaging/ports/fetch-libraries
	$(call say,GET ,$(@D))$< $* $(@D)
	@touch $@

# Programs that start together would each set up Wine's folder.
$(BUILD)/windows/wine/ready:
	@mkdir -p $(@D)
	$(windows_EMULATOR) wineboot --init 2>/dev/null
	@touch $@

check-windows check-wheel-windows: $(BUILD)/windows/wine/ready

$(PORTS:%=check-%): check-%: $(BUILD)/%/libraries/ready
	+@$(PORT_MAKE) EMULATOR='$($*_EMULATOR)' ONLY='$(or $(ONLY),%)' check

# The stub is written from this machine's library.
$(PORTS:%=wheel-%): wheel-%: $(BUILD)/%/libraries/ready $(BUILD)/libmottle.so $(BUILD)/venv/ready
	+@$(PORT_MAKE) $(PORT)/$($*_LIBRARY) $(PORT)/wheel/LICENSES.txt
	$(call pack_wheel,$(PORT)/wheel,$(WITH_LIBRARY) MOTTLE_WHEEL_PLATFORM=$($*_TAG) \
		MOTTLE_WHEEL_LIBRARY=$(abspath $(PORT))/$($*_LIBRARY))
	$($*_FINISH)

$(PORTS:%=check-wheel-%): check-wheel-%: wheel-% all
	@BUILD=$(abspath $(BUILD)) EMULATOR='$($*_EMULATOR)' packaging/ports/check-wheel $*

# One after another, since a port's goals share its folder.
check-ports:
	+@for goal in $(PORTS:%=check-%) $(PORTS:%=check-wheel-%); do $(MAKE) $$goal || exit; done
