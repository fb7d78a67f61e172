PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

PACKAGE_DIR := $(LIB_DIR)/package
VERSIONED_LIBRARY := $(PACKAGE_DIR)/$(REAL_NAME)
TO_LIB = $(DESTDIR)$(LIBDIR)
TO_INCLUDE = $(DESTDIR)$(INCLUDEDIR)

# $(call install_template,FILE,FOLDER) fills in packaging/FILE.in.
install_template = sed -e 's|@PREFIX@|$(call for_pc,$(PREFIX))|' \
  -e 's|@PC_LIBDIR@|$(call for_pc,$(call from_prefix,$(LIBDIR)))|' \
  -e 's|@PC_INCLUDEDIR@|$(call for_pc,$(call from_prefix,$(INCLUDEDIR)))|' \
  -e "s|@LIB_TO_INCLUDE@|$$(packaging/relative_path.sh '$(LIBDIR)' '$(INCLUDEDIR)')|" \
  -e 's|@VERSION@|$(VERSION)|' -e 's|@MAJOR@|$(MAJOR)|' -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|' \
  -e 's|@REAL_NAME@|$(REAL_NAME)|' -e 's|@LOADER_NAME@|$(LOADER_NAME)|' -e 's|@PC_RPATH@|$(PC_RPATH)|' \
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
$(VERSIONED_LIBRARY): $(shell find src -type f) Cargo.toml Cargo.lock $(wildcard packaging/exports.*)
	$(if $(filter mingw,$(SYSTEM)),$(error On Windows nothing is installed. Use CMake or `make lib`, as docs/install.md says))
	@scripts/setup.sh --check build
	$(BUILD_LIB)
	@mkdir -p $(@D)
	$(CC) $(LDFLAGS) -o $@ $(call link_shared,$(LIB_DIR)/libkdmc.a) $(SYSTEM_LIBS)

check-prefix:
	@for folder in '$(LIBDIR)' '$(INCLUDEDIR)'; do case "$$folder" in /*) ;; *) \
	  echo "$$folder is not an absolute path; set PREFIX to one, such as $$HOME/.local" >&2; exit 1;; \
	esac; done

install: check-prefix $(VERSIONED_LIBRARY) ## Install under PREFIX (/usr/local), staged in DESTDIR
	umask 022 && mkdir -p '$(TO_INCLUDE)/kdmc' '$(TO_LIB)/pkgconfig' '$(TO_LIB)/cmake/kdmc'
	install -m 644 $(HEADERS) '$(TO_INCLUDE)'
	install -m 644 $(HEADER_PARTS) '$(TO_INCLUDE)/kdmc'
	install -m 644 $(LIB_DIR)/libkdmc.a '$(TO_LIB)'
	install -m 755 $(VERSIONED_LIBRARY) '$(TO_LIB)'
	ln -sf $(REAL_NAME) '$(TO_LIB)/$(SONAME)'
	ln -sf $(SONAME) '$(TO_LIB)/$(LINKER_NAME)'
	@$(call install_template,kdmc.pc,$(TO_LIB)/pkgconfig)
	@$(call install_template,kdmcConfig.cmake,$(TO_LIB)/cmake/kdmc)
	@$(call install_template,kdmcConfigVersion.cmake,$(TO_LIB)/cmake/kdmc)
	@echo 'Installed kdmc $(VERSION). If a program cannot find $(SONAME), $(if $(filter linux,$(SYSTEM)),run ldconfig or )link with -Wl,-rpath,$(LIBDIR)'

uninstall: check-prefix ## Remove what `make install` installed
	rm -f $(HEADERS:include/%='$(TO_INCLUDE)'/%) $(HEADER_PARTS:include/%='$(TO_INCLUDE)'/%)
	rm -f $(addprefix '$(TO_LIB)'/,libkdmc.a $(LINKER_NAME) $(SONAME) $(REAL_NAME) \
	  pkgconfig/kdmc.pc cmake/kdmc/kdmcConfig.cmake cmake/kdmc/kdmcConfigVersion.cmake)
	for folder in '$(TO_INCLUDE)/kdmc' '$(TO_LIB)/cmake/kdmc'; do \
	  [ ! -d "$$folder" ] || rmdir "$$folder" || exit; done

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
