using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Dense;

/// <summary>The arithmetic of a dense operation. Its operands and results are doubles in either case.</summary>
internal enum Precision
{
    Double,

    /// <summary>Single precision where that is faster: up to twice the speed, with errors of about 1e-7 of the operands' norms.</summary>
    Single,
}

/// <summary>A kernel that is written once over the vector width and the precision.</summary>
internal interface IRealKernel
{
    void Run<T, TReal>()
        where T : struct, IRegister<T>
        where TReal : unmanaged;
}

/// <summary>Chooses the register for a precision.</summary>
internal static class Precisions
{
    /// <summary>Runs a kernel on registers as wide as T. Scalar code gains nothing from floats, and stays with doubles.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Run<T, TKernel>(ref TKernel kernel, Precision precision)
        where T : struct, ILanes<T>
        where TKernel : struct, IRealKernel
    {
        if (typeof(T) == typeof(Lanes64) || precision == Precision.Double)
        {
            kernel.Run<T, double>();
        }
        else if (typeof(T) == typeof(Lanes512))
        {
            kernel.Run<Singles512, float>();
        }
        else if (typeof(T) == typeof(Lanes256))
        {
            kernel.Run<Singles256, float>();
        }
        else
        {
            kernel.Run<Singles128, float>();
        }
    }
}
