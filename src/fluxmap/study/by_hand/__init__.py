"""One point worked out again without the kernel, in steps that a calculator can follow."""
