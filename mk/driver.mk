# The board driver: its tests under a real kernel, hardware in the loop, and its speed.

TOOLS   += linux-image tool-qemu
CHECKS  += hil test-kernel
BENCHES += bench-driver

.PHONY: link-budget

# The package that linux-image-amd64 stands for today is unpacked, not installed.
linux-image: ## unpack Debian's kernel into build/tools/linux, for the emulators
	test -d $(TOOLDIR)/linux/boot || { set -e; \
		rm -rf $(TOOLDIR)/linux.part; mkdir -p $(TOOLDIR)/linux.part; cd $(TOOLDIR)/linux.part; \
		apt-get download $$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ { print $$2; exit }'); \
		dpkg-deb -x linux-image-*.deb .; rm linux-image-*.deb; mv $(TOOLDIR)/linux.part $(TOOLDIR)/linux; }

tool-qemu:
	$(call apt,qemu-system-x86 usbip openfpgaloader)

hil: ## hold a board to the model: ENGINE=sim|usb|spi, and flags such as HIL=-serial=FT123
	go test -tags judge -count 1 -v ./testbench/hil -engine $(or $(ENGINE),sim) $(HIL)

test-kernel: ## run aerial under Debian's kernel in QEMU, on an emulated FT232H and spidev
	go test -tags judge -count 1 -timeout 20m -v ./testbench/kernel

link-budget: ## the bytes and cycles that a second of signal takes on each simulated link
	go test -tags campaign -count 1 -timeout 30m -v -run LinkBudget ./testbench/board

bench-driver:
	go test -run '^$$' -bench . -benchtime 3s ./driver/board
