using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// A set of vectors stored side by side, one in each SIMD lane, so that permuting or rotating their components moves
/// whole registers. They come in strips of the micro-kernel's height, and strips never depend on each other.
/// </summary>
[method: MethodImpl(Compile.Inline)]
internal readonly unsafe struct Strips<T>(double* origin, int count, nint componentStride, nint stripStride)
    where T : struct, ILanes<T>
{
    public readonly double* Origin = origin;

    /// <summary>How many vectors there are.</summary>
    public readonly int Count = count;

    public readonly nint ComponentStride = componentStride;

    public static int Height
    {
        [MethodImpl(Compile.Inline)]
        get => MicroKernel<T, double>.Height;
    }

    public int StripCount
    {
        [MethodImpl(Compile.Inline)]
        get => Raw.CeilingDivide(Count, Height);
    }

    /// <summary>Each strip in one piece, ready to be the micro-kernel's left operand.</summary>
    [MethodImpl(Compile.Inline)]
    public static Strips<T> Packed(double* origin, int count, int length) => new(origin, count, Height, (nint)length * Height);

    /// <summary>A square set laid out as the rows of a column-major matrix, ready to be the right operand.</summary>
    [MethodImpl(Compile.Inline)]
    public static Strips<T> Square(double* origin, int count) => new(origin, count, Raw.Stride(count), Height);

    [MethodImpl(Compile.Inline)]
    public double* Strip(int strip) => Origin + (strip * stripStride);

    /// <summary>The lanes in use in a strip, rounded up to whole registers.</summary>
    [MethodImpl(Compile.Inline)]
    public int Lanes(int strip) => Math.Min(Height, (Count - (strip * Height) + T.Count - 1) & -T.Count);

    /// <summary>The same vectors from a component on.</summary>
    [MethodImpl(Compile.Inline)]
    public Strips<T> From(int component) => new(Origin + (component * ComponentStride), Count, ComponentStride, stripStride);
}
