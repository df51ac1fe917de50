namespace LqpAdm.Hpc.Kernels;

/// <summary>
/// A SIMD register of doubles or of floats, with what the kernels that run in both precisions need. Such a kernel is generic over
/// the register and over its element, TReal. Comparisons return a mask with all bits set in the lanes where they hold.
/// </summary>
internal unsafe interface IRegister<T>
    where T : struct, IRegister<T>
{
    static abstract int Count { get; }

    static abstract T Zero { get; }

    static abstract T Broadcast(double value);

    /// <summary>Broadcasts an element from memory.</summary>
    static abstract T Repeat(void* element);

    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator *(T left, T right);

    static abstract T operator -(T value);

    /// <summary>left · right + addend, fused only where the hardware fuses it.</summary>
    static abstract T MultiplyAdd(T left, T right, T addend);

    /// <summary>The same in place. In a loop, the JIT then keeps the sum in one register instead of moving it at every step.</summary>
    static abstract void Accumulate(ref T sum, T left, T right);

    static abstract T Abs(T value);

    static abstract T GreaterThan(T left, T right);

    static abstract T Select(T mask, T whenSet, T whenClear);

    double Sum();
}
