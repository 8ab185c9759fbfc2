# The vector kernels: AVX-512 and NEON on any machine, and the FFT beside FFTW.

TOOLS   += tool-avx512 tool-arm64 tool-fftw
CHECKS  += test-avx512 test-arm64
BENCHES += bench-fft

AVX512_LINUX := $(TOOLDIR)/avx512/linux

test-avx512: ## the kernels' tests with AVX-512, emulated if need be; PKGS= and RUN= narrow them
	testbench/avx512/run $(AVX512_LINUX) '$(or $(RUN),^TestKernel)' $(PKGS)

tool-avx512: $(AVX512_LINUX)
	$(call apt,bochs bochs-term bochsbios vgabios cpio isolinux syslinux-common xorriso)

# Debian's cloud kernel, unpacked rather than installed: Bochs boots it six times sooner than the general one.
$(AVX512_LINUX):
	apt-cache show linux-image-cloud-amd64 >/dev/null 2>&1 || $(call apt,bochs)
	mkdir -p $(@D)
	cd $(@D) && rm -f *.deb && \
		apt-get download $$(apt-cache depends linux-image-cloud-amd64 | sed -n 's/.*Depends: //p') && \
		dpkg-deb --fsys-tarfile *.deb | tar -xO --wildcards './boot/vmlinuz-*' >linux.part && \
		rm *.deb && mv linux.part linux

# AERIAL_KERNEL makes package kernel's own test fail if the level is not there.
test-arm64: ## the NEON kernels beside their portable twins, under qemu-user
	GOARCH=arm64 CGO_ENABLED=0 AERIAL_KERNEL=neon go test -exec qemu-aarch64 -run '^TestKernel' \
		./internal/phy/kernel ./internal/phy/ldpc ./internal/phy/viterbi

tool-arm64:
	$(call apt,qemu-user)

tool-fftw:
	$(call apt,gcc libc6-dev libfftw3-dev)

bench-fft: ## the FFT's time beside FFTW's
	mkdir -p build
	$(CC) -O2 -Wall -Wextra -Werror -o build/fftw-peer testbench/fftw/peer/peer.c -lfftw3f
	go run ./testbench/fftw build/fftw-peer
