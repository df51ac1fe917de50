namespace LqpAdm.Hpc.Kernels;

/// <summary>A SIMD register of doubles. A kernel is written once over this interface and compiled for each width.</summary>
internal interface ILanes<T> : IRegister<T>
    where T : struct, ILanes<T>
{
    static abstract T Load(ref readonly double source, nint offset);

    static abstract T operator /(T left, T right);

    static abstract T Sqrt(T value);

    /// <summary>The hardware's maximum: what it does with NaN differs between platforms.</summary>
    static abstract T Max(T left, T right);

    /// <summary>The hardware's minimum: what it does with NaN differs between platforms.</summary>
    static abstract T Min(T left, T right);

    /// <summary>The largest lane, by <see cref="Max"/>.</summary>
    double Largest();

    void Store(ref double destination, nint offset);
}
