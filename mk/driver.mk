# The board driver: its tests under a real kernel, hardware in the loop, and its speed.

TOOLS += linux-image

# The package that linux-image-amd64 stands for today is unpacked, not installed.
linux-image: ## unpack Debian's kernel into build/tools/linux, for the emulators
	test -d $(TOOLDIR)/linux/boot || { set -e; \
		rm -rf $(TOOLDIR)/linux.part; mkdir -p $(TOOLDIR)/linux.part; cd $(TOOLDIR)/linux.part; \
		apt-get download $$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ { print $$2; exit }'); \
		dpkg-deb -x linux-image-*.deb .; rm linux-image-*.deb; mv $(TOOLDIR)/linux.part $(TOOLDIR)/linux; }
