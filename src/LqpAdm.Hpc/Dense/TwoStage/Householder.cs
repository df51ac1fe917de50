using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>Reflections H = I − u uᵀ, with ‖u‖² = 2 or u = 0, on vectors that fill whole registers.</summary>
internal static unsafe class Householder<T, TReal>
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    /// <summary>Replaces x by the u that reflects it onto the axis <paramref name="head"/>. Returns the entry that is left there.</summary>
    [MethodImpl(Compile.Hot)]
    public static double Form(TReal* x, nint length, nint head)
    {
        double first = Get(x + head);
        Set(x + head, 0);
        double tail = Dot(x, x, length);
        if (Tridiagonalisation.IsNegligibleSquare<TReal>(tail))
        {
            Clear<T>(x, length);
            return first;
        }

        double beta = -Math.CopySign(Math.Sqrt((first * first) + tail), first), scale = 1 / Math.Sqrt(beta * (beta - first));
        T factor = T.Broadcast(scale);
        for (nint i = 0; i < length; i += T.Count)
        {
            Store(x + i, ScaledCopy.Flush<T, TReal>(Load<T>(x + i) * factor));
        }

        Set(x + head, (first - beta) * scale);
        return beta;
    }

    [MethodImpl(Compile.Inline)]
    public static double Dot(TReal* x, TReal* y, nint length)
    {
        T a = T.Zero, b = T.Zero, c = T.Zero;
        nint i = 0;
        for (; i + (3 * T.Count) <= length; i += 3 * T.Count)
        {
            T.Accumulate(ref a, Load<T>(x + i), Load<T>(y + i));
            T.Accumulate(ref b, Load<T>(x + i + T.Count), Load<T>(y + i + T.Count));
            T.Accumulate(ref c, Load<T>(x + i + (2 * T.Count)), Load<T>(y + i + (2 * T.Count)));
        }

        for (; i < length; i += T.Count)
        {
            T.Accumulate(ref a, Load<T>(x + i), Load<T>(y + i));
        }

        return (a + b + c).Sum();
    }

    /// <summary>y += factor · x, dropping what is negligible.</summary>
    [MethodImpl(Compile.Inline)]
    public static void AddMultiple(double factor, TReal* x, TReal* y, nint length)
    {
        T f = T.Broadcast(factor);
        for (nint i = 0; i < length; i += T.Count)
        {
            Store(y + i, ScaledCopy.Flush<T, TReal>(T.MultiplyAdd(Load<T>(x + i), f, Load<T>(y + i))));
        }
    }
}
