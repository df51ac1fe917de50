global using MatrixView = LqpAdm.Hpc.Dense.MatrixView<double>;

using System.Runtime.CompilerServices;

namespace LqpAdm.Hpc.Dense;

/// <summary>A matrix in pinned memory, given by the steps to the next row and the next column. One of them is 1.</summary>
[method: MethodImpl(Compile.Inline)]
internal readonly unsafe struct MatrixView<TReal>(TReal* origin, nint down, nint across)
    where TReal : unmanaged
{
    public readonly TReal* Origin = origin;
    public readonly nint Down = down;
    public readonly nint Across = across;

    [MethodImpl(Compile.Inline)]
    public TReal* At(nint row, nint column) => Origin + (row * Down) + (column * Across);

    [MethodImpl(Compile.Inline)]
    public MatrixView<TReal> From(nint row, nint column) => new(At(row, column), Down, Across);

    [MethodImpl(Compile.Inline)]
    public MatrixView<TReal> Transposed() => new(Origin, Across, Down);
}
