package vecgen

import (
	"github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// Complex is a register's worth of complex values, each part in a register or in memory.
type Complex struct{ Re, Im Op }

// Offset returns the memory that lies so many bytes after z.
func (z Complex) Offset(bytes int) Complex {
	return Complex{z.Re.(Mem).Offset(bytes), z.Im.(Mem).Offset(bytes)}
}

// LoadComplex copies z to new registers.
func (v ISA) LoadComplex(z Complex) Complex { return Complex{v.Load(z.Re), v.Load(z.Im)} }

// StoreComplex copies the registers z to dst.
func StoreComplex(z, dst Complex) {
	build.VMOVUPS(z.Re, dst.Re)
	build.VMOVUPS(z.Im, dst.Im)
}

// Add returns a + b. Here and below, a is in registers and b may be in memory.
func (v ISA) Add(a, b Complex) Complex {
	return Complex{v.Do(build.VADDPS, b.Re, a.Re), v.Do(build.VADDPS, b.Im, a.Im)}
}

// Sub returns a - b.
func (v ISA) Sub(a, b Complex) Complex {
	return Complex{v.Do(build.VSUBPS, b.Re, a.Re), v.Do(build.VSUBPS, b.Im, a.Im)}
}

// Mul returns a·b.
func (v ISA) Mul(a, b Complex) Complex {
	z := Complex{v.Do(build.VMULPS, b.Re, a.Re), v.Do(build.VMULPS, b.Re, a.Im)}
	build.VFNMADD231PS(b.Im, a.Im, z.Re)
	build.VFMADD231PS(b.Im, a.Re, z.Im)
	return z
}

// MulConj returns a·conj(b).
func (v ISA) MulConj(a, b Complex) Complex {
	z := Complex{v.Do(build.VMULPS, b.Re, a.Re), v.Do(build.VMULPS, b.Re, a.Im)}
	build.VFMADD231PS(b.Im, a.Im, z.Re)
	build.VFNMADD231PS(b.Im, a.Re, z.Im)
	return z
}
