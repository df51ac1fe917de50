using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace LqpAdm.Hpc.Kernels;

/// <summary>Eight floats: AVX2.</summary>
internal readonly struct Singles256(Vector256<float> value) : IRegister<Singles256>
{
    public readonly Vector256<float> Value = value;

    public static int Count => 8;

    public static Singles256 Zero => default;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles256 Broadcast(double value) => new(Vector256.Create((float)value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe Singles256 Repeat(void* element) => new(Vector256.Create(*(float*)element));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles256 operator +(Singles256 left, Singles256 right) => new(left.Value + right.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles256 operator -(Singles256 left, Singles256 right) => new(left.Value - right.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles256 operator *(Singles256 left, Singles256 right) => new(left.Value * right.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles256 operator -(Singles256 value) => new(-value.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles256 MultiplyAdd(Singles256 left, Singles256 right, Singles256 addend) =>
        new(Vector256.MultiplyAddEstimate(left.Value, right.Value, addend.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Accumulate(ref Singles256 sum, Singles256 left, Singles256 right) =>
        Unsafe.AsRef(in sum.Value) = Vector256.MultiplyAddEstimate(left.Value, right.Value, sum.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles256 Abs(Singles256 value) => new(Vector256.Abs(value.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles256 GreaterThan(Singles256 left, Singles256 right) => new(Vector256.GreaterThan(left.Value, right.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles256 Select(Singles256 mask, Singles256 whenSet, Singles256 whenClear) =>
        new(Vector256.ConditionalSelect(mask.Value, whenSet.Value, whenClear.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sum() => Vector256.Sum(Value);
}
