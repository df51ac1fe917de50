using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>What an entry is measured against when its own terms vanish.</summary>
/// <param name="Absolute">In the caller's units: 1, or less if all the terms of this kind are.</param>
/// <param name="Least">Equilibrated: the smallest datum of this kind, which takes over in huge units.</param>
/// <param name="Most">Equilibrated: the size that it may not pass, which takes over in tiny ones.</param>
internal readonly record struct Floor(double Absolute, double Least, double Most)
{
    /// <summary>For an entry of which so many of the caller's units make an equilibrated one.</summary>
    [MethodImpl(Compile.Inline)]
    public double At(double unit) => double.MinNative(double.MaxNative(Absolute, Least * unit), Most * unit);
}
