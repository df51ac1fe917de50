using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace LqpAdm.Hpc.Kernels;

/// <summary>Sixteen floats: AVX-512.</summary>
internal readonly struct Singles512(Vector512<float> value) : IRegister<Singles512>
{
    public readonly Vector512<float> Value = value;

    public static int Count => 16;

    public static Singles512 Zero => default;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles512 Broadcast(double value) => new(Vector512.Create((float)value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe Singles512 Repeat(void* element) => new(Vector512.Create(*(float*)element));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles512 operator +(Singles512 left, Singles512 right) => new(left.Value + right.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles512 operator -(Singles512 left, Singles512 right) => new(left.Value - right.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles512 operator *(Singles512 left, Singles512 right) => new(left.Value * right.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles512 operator -(Singles512 value) => new(-value.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles512 MultiplyAdd(Singles512 left, Singles512 right, Singles512 addend) =>
        new(Vector512.MultiplyAddEstimate(left.Value, right.Value, addend.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Accumulate(ref Singles512 sum, Singles512 left, Singles512 right) =>
        Unsafe.AsRef(in sum.Value) = Vector512.MultiplyAddEstimate(left.Value, right.Value, sum.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles512 Abs(Singles512 value) => new(Vector512.Abs(value.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles512 GreaterThan(Singles512 left, Singles512 right) => new(Vector512.GreaterThan(left.Value, right.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles512 Select(Singles512 mask, Singles512 whenSet, Singles512 whenClear) =>
        new(Vector512.ConditionalSelect(mask.Value, whenSet.Value, whenClear.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sum() => Vector512.Sum(Value);
}
