using System.Runtime.CompilerServices;

namespace LqpAdm.Hpc.Dense;

/// <summary>The pinned scratch of each part of a job, in a form that a job may hold.</summary>
[method: MethodImpl(Compile.Inline)]
internal readonly unsafe struct Scratches(double* origin, nint length)
{
    public double* this[int part]
    {
        [MethodImpl(Compile.Inline)]
        get => origin + (part * length);
    }
}
