# Installing and packaging. The Makefile includes this; docs/installing.md describes it.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
override HOLD_FOLDER = $(shell dirname "$(BINDIR)")/lib/hopyard
INCLUDEDIR ?= $(PREFIX)/include
PKGCONFIGDIR ?= $(PREFIX)/lib/pkgconfig
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/hopyard
COMPLETIONS ?= $(DATADIR)/bash-completion/completions
SYSTEMD_UNITS ?= $(PREFIX)/lib/systemd/system
WIRESHARK_PLUGINS ?= $(PREFIX)/lib/wireshark/plugins

SCRIPTS += packaging/completion.bash $(shell grep -rlE '^\#!.*sh$$' packaging)
MANUAL := README.md CHANGELOG.md $(sort $(shell find docs examples topologies tc-profiles -type f))
HEADERS := $(sort $(wildcard base/*.h) $(shell find node/core node/lib -name '*.h'))
MAN_PAGES := man1/hopyard.1 man5/hopyard-scenario.5 man8/hopd.8

# $(call fill,COMMAND,TARGET) installs what the command prints. A failure leaves TARGET as it was.
fill = text=$$($(1)) && printf '%s\n' "$$text" | install -D -m 644 /dev/stdin "$(DESTDIR)$(2)"
with_paths = BINDIR="$(BINDIR)" INCLUDEDIR="$(INCLUDEDIR)" VERSION=$$($(BUILD)/hopd --version | cut -d' ' -f2) \
	awk -F@ '$$2 ~ /^(BINDIR|INCLUDEDIR|VERSION)$$/ { $$0 = $$1 ENVIRON[$$2] substr($$0, length($$1 $$2) + 3) } 1' $(1)

# $(call install_tree,FILES,FOLDER) keeps the files' own folders.
install_tree = $(foreach folder,$(sort $(dir $(1))),install -D -m 644 -t "$(DESTDIR)$(2)/$(folder)" \
	$(foreach file,$(1),$(if $(filter $(folder),$(dir $(file))),$(file))) &&) true

.PHONY: install uninstall deb test-package

# Nothing is written to the build folder, so `sudo make install` after `make` leaves it the user's.
# hopyard looks for hopd in its own folder, and for the preloaded library by the way from there.
install: all
	install -D -t "$(DESTDIR)$(BINDIR)" $(BUILD)/hopyard $(BUILD)/hopd
	install -D -m 644 -t "$(DESTDIR)$(HOLD_FOLDER)" $(BUILD)/libhopyard-hold.so
	install -D -m 644 -t "$(DESTDIR)$(WIRESHARK_PLUGINS)" $(BUILD)/hopyard.lua
	install -D -m 644 packaging/completion.bash "$(DESTDIR)$(COMPLETIONS)/hopyard"
	ln -sf hopyard "$(DESTDIR)$(COMPLETIONS)/hopd"
	@for page in $(MAN_PAGES); do \
		command -v lowdown >/dev/null || { echo "no man pages without lowdown" >&2; break; }; \
		$(call fill,packaging/man/generate $(BUILD) "$${page#*/}",$(MANDIR)/$$page) || exit; done
	@$(call fill,$(call with_paths,packaging/hopd@.service.in),$(SYSTEMD_UNITS)/hopd@.service)
	@$(call fill,$(call with_paths,packaging/apparmor.in),$(DATADIR)/hopyard/apparmor/hopyard)
	@$(call fill,$(call with_paths,packaging/hopyard.pc.in),$(PKGCONFIGDIR)/hopyard.pc)
	@$(call install_tree,$(HEADERS),$(INCLUDEDIR)/hopyard)
	@$(call install_tree,$(MANUAL),$(DOCDIR))

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/hopyard" "$(DESTDIR)$(BINDIR)/hopd" \
		"$(DESTDIR)$(HOLD_FOLDER)/libhopyard-hold.so" \
		"$(DESTDIR)$(WIRESHARK_PLUGINS)/hopyard.lua" "$(DESTDIR)$(SYSTEMD_UNITS)/hopd@.service" \
		"$(DESTDIR)$(COMPLETIONS)/hopyard" "$(DESTDIR)$(COMPLETIONS)/hopd" \
		"$(DESTDIR)$(DATADIR)/hopyard/apparmor/hopyard" $(MAN_PAGES:%="$(DESTDIR)$(MANDIR)/%")
	@rm -f $(foreach file,$(MANUAL),"$(DESTDIR)$(DOCDIR)/$(file)")
	@rm -f $(HEADERS:%="$(DESTDIR)$(INCLUDEDIR)/hopyard/%") "$(DESTDIR)$(PKGCONFIGDIR)/hopyard.pc"
	@for folder in "$(DESTDIR)$(INCLUDEDIR)/hopyard" \
		"$(DESTDIR)$(DOCDIR)" "$(DESTDIR)$(DATADIR)/hopyard" "$(DESTDIR)$(HOLD_FOLDER)"; do \
		[ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; done

# A build of its own, with Debian's hardening flags.
debian_flags = $(1)="$$(DEB_BUILD_MAINT_OPTIONS=hardening=+all dpkg-buildflags --get $(1))"
deb:
	@tools/install-deps --check build deb
	@rm -rf build/deb/root
	@$(MAKE) -s -j$(JOBS) install BUILD=build/deb SANITIZE= DESTDIR=build/deb/root PREFIX=/usr \
		PKGCONFIGDIR=/usr/share/pkgconfig \
		WIRESHARK_PLUGINS="/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH)/wireshark/plugins" \
		$(foreach name,CFLAGS CPPFLAGS LDFLAGS,$(call debian_flags,$(name)))
	@packaging/debian/pack build/deb/root build

test-package:
	@tools/install-deps build test deb package
	@$(MAKE) -s -j$(JOBS) all $(BUILD)/test-package $(BUILD)/test-conformance
	@$(MAKE) -s deb
	HOPYARD_BUILD=$(abspath $(BUILD)) $(BUILD)/test-package $(if $(FILTER),--filter '$(FILTER)') $(TEST_FLAGS)
