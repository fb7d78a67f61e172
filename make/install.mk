PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
MAJOR := $(firstword $(subst ., ,$(VERSION)))
SONAME := libkdmc.so.$(MAJOR)
SYSTEM_LIBS := $(shell cat packaging/system-libs.txt)
HEADERS := $(notdir $(wildcard include/*.h include/*.hpp))
PACKAGE_DIR := $(LIB_DIR)/package
VERSIONED_LIBRARY := $(PACKAGE_DIR)/libkdmc.so.$(VERSION)
TO_LIB = $(DESTDIR)$(LIBDIR)
TO_INCLUDE = $(DESTDIR)$(INCLUDEDIR)

# $(call install_template,FILE,FOLDER) fills in packaging/FILE.in.
install_template = sed -e 's|@PREFIX@|$(call for_pc,$(PREFIX))|' \
  -e 's|@PC_LIBDIR@|$(call for_pc,$(call from_prefix,$(LIBDIR)))|' \
  -e 's|@PC_INCLUDEDIR@|$(call for_pc,$(call from_prefix,$(INCLUDEDIR)))|' \
  -e "s|@LIB_TO_INCLUDE@|$$(realpath -ms --relative-to='$(LIBDIR)' '$(INCLUDEDIR)')|" \
  -e 's|@VERSION@|$(VERSION)|' -e 's|@MAJOR@|$(MAJOR)|' -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|' \
  packaging/$(1).in > '$(2)/$(1)' && chmod 644 '$(2)/$(1)'
# Writes a folder under PREFIX as ${prefix}/..., so that pkg-config can relocate it. The bar anchors
# the match, since patsubst would split at spaces.
from_prefix = $(subst |,,$(subst |$(PREFIX)/,$${prefix}/,|$(1)))
# Escapes spaces for pkg-config, and ampersands for sed.
for_pc = $(subst &,\&,$(subst $() ,\\ ,$(1)))

.PHONY: all install uninstall dist check-prefix
all: $(VERSIONED_LIBRARY) ## Build what `make install` installs (the default)

# This depends on files, not on `lib`, so that `sudo make install` after `make` needs no cargo.
# It is linked here because a SONAME on cargo's own libkdmc.so would break linking in the checkout.
$(VERSIONED_LIBRARY): $(shell find src -type f) Cargo.toml Cargo.lock packaging/exports.map
	@scripts/setup.sh --check build
	$(BUILD_LIB)
	@mkdir -p $(@D)
	$(CC) -shared $(LDFLAGS) -o $@ -Wl,-soname,$(SONAME) -Wl,--version-script=packaging/exports.map \
	  -Wl,--gc-sections,--strip-debug,--as-needed,--no-undefined,-z,relro,-z,now \
	  -Wl,--whole-archive $(LIB_DIR)/libkdmc.a -Wl,--no-whole-archive $(SYSTEM_LIBS)

check-prefix:
	@for folder in '$(LIBDIR)' '$(INCLUDEDIR)'; do case "$$folder" in /*) ;; *) \
	  echo "$$folder is not an absolute path; set PREFIX to one, such as $$HOME/.local" >&2; exit 1;; \
	esac; done

install: check-prefix $(VERSIONED_LIBRARY) ## Install under PREFIX (/usr/local), staged in DESTDIR
	umask 022 && mkdir -p '$(TO_INCLUDE)' '$(TO_LIB)/pkgconfig' '$(TO_LIB)/cmake/kdmc'
	install -m 644 $(HEADERS:%=include/%) '$(TO_INCLUDE)'
	install -m 644 $(LIB_DIR)/libkdmc.a '$(TO_LIB)'
	install -m 755 $(VERSIONED_LIBRARY) '$(TO_LIB)'
	ln -sf $(notdir $(VERSIONED_LIBRARY)) '$(TO_LIB)/$(SONAME)'
	ln -sf $(SONAME) '$(TO_LIB)/libkdmc.so'
	@$(call install_template,kdmc.pc,$(TO_LIB)/pkgconfig)
	@$(call install_template,kdmcConfig.cmake,$(TO_LIB)/cmake/kdmc)
	@$(call install_template,kdmcConfigVersion.cmake,$(TO_LIB)/cmake/kdmc)
	@echo 'Installed kdmc $(VERSION). If a program cannot find $(SONAME), run ldconfig or link with -Wl,-rpath,$(LIBDIR)'

uninstall: check-prefix ## Remove what `make install` installed
	rm -f $(HEADERS:%='$(TO_INCLUDE)'/%)
	rm -f $(addprefix '$(TO_LIB)'/,libkdmc.a libkdmc.so $(SONAME) $(notdir $(VERSIONED_LIBRARY)) \
	  pkgconfig/kdmc.pc cmake/kdmc/kdmcConfig.cmake cmake/kdmc/kdmcConfigVersion.cmake)
	[ ! -d '$(TO_LIB)/cmake/kdmc' ] || rmdir '$(TO_LIB)/cmake/kdmc'

dist: ## Pack the latest commit as target/kdmc-VERSION.tar.gz
	@mkdir -p $(BUILD)
	git archive --prefix=kdmc-$(VERSION)/ -o $(BUILD)/kdmc-$(VERSION).tar.gz HEAD

.PHONY: check-install check-abi abi-baseline
CHECKS += check-abi check-install

check-install: all
	MAKE='$(MAKE)' tests/install/run.sh

check-abi: $(VERSIONED_LIBRARY)
	scripts/abi.sh check $<

abi-baseline: $(VERSIONED_LIBRARY) ## Rewrite packaging/abi.txt, for a release
	scripts/abi.sh record $<
