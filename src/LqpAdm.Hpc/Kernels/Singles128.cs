using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace LqpAdm.Hpc.Kernels;

/// <summary>Four floats: SSE or Arm AdvSimd.</summary>
internal readonly struct Singles128(Vector128<float> value) : IRegister<Singles128>
{
    public readonly Vector128<float> Value = value;

    public static int Count => 4;

    public static Singles128 Zero => default;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles128 Broadcast(double value) => new(Vector128.Create((float)value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe Singles128 Repeat(void* element) => new(Vector128.Create(*(float*)element));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles128 operator +(Singles128 left, Singles128 right) => new(left.Value + right.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles128 operator -(Singles128 left, Singles128 right) => new(left.Value - right.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles128 operator *(Singles128 left, Singles128 right) => new(left.Value * right.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles128 operator -(Singles128 value) => new(-value.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles128 MultiplyAdd(Singles128 left, Singles128 right, Singles128 addend) =>
        new(Vector128.MultiplyAddEstimate(left.Value, right.Value, addend.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Accumulate(ref Singles128 sum, Singles128 left, Singles128 right) =>
        Unsafe.AsRef(in sum.Value) = Vector128.MultiplyAddEstimate(left.Value, right.Value, sum.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles128 Abs(Singles128 value) => new(Vector128.Abs(value.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles128 GreaterThan(Singles128 left, Singles128 right) => new(Vector128.GreaterThan(left.Value, right.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Singles128 Select(Singles128 mask, Singles128 whenSet, Singles128 whenClear) =>
        new(Vector128.ConditionalSelect(mask.Value, whenSet.Value, whenClear.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sum() => Vector128.Sum(Value);
}
