using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>A variable of a <see cref="QuotientGraph"/>, or the element that it became.</summary>
internal struct QuotientNode
{
    /// <summary>Its list: a variable's elements and then its variables, or an element's variables.</summary>
    public int Start, Length;

    /// <summary>The elements in a variable's list. If the list is stale, the negated count of the updates that it has missed.</summary>
    public int Elements;

    /// <summary>The vertices that a variable stands for, negated while it is in the current clique. Zero once it is merged or eliminated.</summary>
    public int Weight;

    /// <summary>A bound on the weight of a variable's neighbours, or the weight of an element's variables.</summary>
    public int Degree;

    /// <summary>The stamp of the last visit. Zero for an absorbed element.</summary>
    public int Mark;

    /// <summary>The hash of the list of a variable in the current clique, or the element that absorbed this one.</summary>
    public int Hash;

    /// <summary>The next variable with that hash. In the end, the vertex that this one joined, or for a pivot the complement of its group.</summary>
    public int Next;

    public readonly bool IsStale => Elements < 0;

    [MethodImpl(Compile.Inline)]
    public void Absorb(int into) => (Mark, Length, Hash) = (0, 0, into);
}
