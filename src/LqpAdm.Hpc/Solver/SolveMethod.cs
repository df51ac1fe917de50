namespace LqpAdm.Hpc;

/// <summary>The iteration to run. Equation numbers are those of Bnouhachem (2014).</summary>
public enum SolveMethod
{
    /// <summary>The fastest method that applies, chosen from the structure and from counted work. One may hand over to another.</summary>
    Auto,

    /// <summary>The paper's method: the LQP prediction (2.4) and the correction (2.5).</summary>
    LqpAdm,

    /// <summary>Li's method: the LQP prediction and the correction (5.2).</summary>
    Li,

    /// <summary>Yuan and Li's method: the LQP prediction alone.</summary>
    YuanLi,

    /// <summary>The proximal alternating direction method (1.5) to (1.7).</summary>
    Padm,

    /// <summary>The alternating direction method without proximal terms.</summary>
    Adm,

    /// <summary>The dual semismooth Newton method, for matrix repairs.</summary>
    Newton,

    /// <summary>A regularised primal-dual interior-point method, for ill-conditioned and degenerate problems.</summary>
    InteriorPoint,

    /// <summary>
    /// A dual active-set method, for small affine problems on boxes whose M is definite. It hands any other problem, and any that it
    /// cannot finish, to <see cref="InteriorPoint"/>.
    /// </summary>
    ActiveSet,
}
