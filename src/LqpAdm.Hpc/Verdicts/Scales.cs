using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>What a variable's distance from a bound, and its force, are relative to.</summary>
/// <param name="residuals">Of the point that is judged.</param>
/// <param name="rounding">The share of an entry's own terms that is added for their rounding.</param>
/// <param name="mostRounding">The share of the data that this may reach in a force.</param>
internal readonly struct Scales(Residuals residuals, double rounding, double mostRounding)
{
    private readonly double _largestForce = residuals.Largest.Forces, _point = residuals.Sizes.Point, _forces = residuals.Sizes.Forces;
    private readonly Floor _lengthFloor = residuals.Floors.Point, _forceFloor = residuals.Floors.Forces;
    private readonly double _longest = Math.Max(1, residuals.Largest.Point), _mostRounding = mostRounding * residuals.Reach.Forces;

    [MethodImpl(Compile.Inline)]
    public double Length(double own, double root)
    {
        double unit = 1 / root, floor = double.MinNative(_lengthFloor.At(unit), _longest);
        return double.MinNative(double.MaxNative(own, floor), double.MinNative(1 + _largestForce, _point * unit) + (rounding * own));
    }

    [MethodImpl(Compile.Inline)]
    public double Force(double own, double root) => double.MinNative(
        double.MaxNative(own, _forceFloor.At(root)),
        double.MinNative(_forceFloor.Absolute + _largestForce, _forces * root) + double.MinNative(rounding * own, _mostRounding * root));
}
