# Least squares with FrankWolfe.jl. The arguments are FOLDER SET SIDE L TARGET LIMIT, as
# rival.go gives them. The script tries several methods, and prints the best as JSON.
#
# It gives the package all the help that an expert would: a compact form of A, exact steps,
# and a product with A that is updated along each step and not made again.
import FrankWolfe
using LinearAlgebra, SparseArrays

const n = parse(Int, ARGS[3])
const target, limit = parse.(Float64, ARGS[5:6])
array(name, T) = ltoh.(reinterpret(T, read(joinpath(ARGS[1], name))))
const b = array("b", Float64)
const At = SparseMatrixCSC(n^2, length(b), Int32.(array("start", Int64) .+ 1), array("index", Int32) .+ Int32(1), array("value", Float64))

"The upper triangles of the symmetric rows of A, as columns. The image of X is AX."
struct Triangles{M}
    columns::M
    upper::Vector{Int}
    weight::Vector{Float64}
end
function Triangles(storage)
    upper = findall(vec(triu(trues(n, n))))
    return Triangles(storage(At)[upper, :], upper, vec(2.0 .- I(n))[upper])
end
image(form::Triangles, X) = form.columns' * (form.weight .* X[form.upper])
value(::Triangles, X, AX) = sum(abs2, AX - b)
curvature(::Triangles, D, AD) = dot(AD, AD)
function gradient!(G, form::Triangles, AX)
    G[form.upper] = form.columns * (AX - b)
    return LinearAlgebra.copytri!(G, 'U')
end

"AᵀA and Aᵀb. The image of X is AᵀAX, which is cheap along a step between two permutations."
struct Gram
    H::Matrix{Float64}
    pull::Vector{Float64}
    constant::Float64
end
Gram(columns) = Gram(columns * columns', columns * b, dot(b, b))
image(form::Gram, X) = count(!iszero, X) < n^2 / 4 ? form.H * sparse(vec(X)) : form.H * vec(X)
value(form::Gram, X, HX) = dot(vec(X), HX) - 2dot(vec(X), form.pull) + form.constant
curvature(::Gram, D, HD) = dot(vec(D), HD)
gradient!(G, form::Gram, HX) = vec(G) .= HX .- form.pull
Base.:*(form::Gram, X::AbstractMatrix) = reshape(image(form, X), n, n)

"An exact line search that keeps the image of the point to which its step leads."
struct Exact{F} <: FrankWolfe.LineSearchMethod
    form::F
    X::Matrix{Float64}
    image::Vector{Float64}
end
function image_at(s::Exact, X)
    if any(k -> abs(X[k] - s.X[k]) > 1e-12, eachindex(X))
        s.X .= X
        s.image .= image(s.form, s.X)
    end
    return s.image
end
function FrankWolfe.perform_line_search(s::Exact, t, f, grad!, G, X, D, longest, workspace, memory)
    change = image(s.form, D)
    bend = curvature(s.form, D, change)
    gamma = bend > 0 ? clamp(dot(G, D) / bend, 0, longest) : 0.0
    s.X .-= gamma .* D
    s.image .-= gamma .* change
    return gamma
end

"Calls a method of the package until f reaches the target, or for the seconds allowed."
function solve(form, method, allowed)
    search = Exact(form, zeros(n, n), image(form, zeros(n, n)))
    gradients, started, ending = 0, time(), nothing
    f(X) = value(form, search.X, image_at(search, X)) / 2
    grad!(G, X) = (gradients += 1; gradient!(G, form, image_at(search, X)))
    # The package evaluates older points after it is told to stop, so the first ending counts.
    finish() = ending = @something ending (time() - started, gradients, copy(search.X))
    function callback(_...)
        value(form, search.X, search.image) > target && time() - started < allowed || finish()
        return isnothing(ending)
    end
    method(f, grad!, form; line_search=search, callback, gradient=zeros(n, n), epsilon=0.0, max_iteration=10^9)
    Seconds, Gradients, X = finish()
    F = sum(abs2, At' * vec(X) - b)
    return (; Seconds, Gradients, F, Reached=F <= target)
end

plain(lmo, start) = (f, g, form; options...) -> FrankWolfe.frank_wolfe(f, g, lmo, copy(start); options...)
blended(lmo, start, lazy) = (f, g, form; options...) -> FrankWolfe.blended_pairwise_conditional_gradient(f, g, lmo, start(form); lazy, options...)
mean_of(atoms) = _ -> FrankWolfe.ActiveSet{eltype(atoms),Float64,Matrix{Float64}}(fill(1 / length(atoms), length(atoms)), copy(atoms), zeros(n, n))
caching(atom) = form -> FrankWolfe.ActiveSetQuadraticProductCaching([(1.0, atom)], form, -reshape(form.pull, n, n))

"Both forms of A, and the methods from I/n."
function spectrahedron()
    corners = [FrankWolfe.RankOneMatrix(e, e) for e in collect.(eachcol(Matrix(1.0I, n, n)))]
    methods = Pair{String,Function}[]
    for tol in (1e-1, 1e-2, 1e-4)
        lmo = FrankWolfe.SpectraplexLMO(1.0, n, false, 500, tol)
        push!(methods, "frank_wolfe, oracle to $tol" => plain(lmo, Matrix(I / n, n, n)))
        push!(methods, "blended pairwise, oracle to $tol" => blended(lmo, mean_of(corners), false))
        push!(methods, "lazy blended pairwise, oracle to $tol" => blended(lmo, mean_of(corners), true))
    end
    return ["dense triangles" => () -> Triangles(Matrix), "sparse triangles" => () -> Triangles(identity)], methods
end

function birkhoff()
    lmo, corner = FrankWolfe.BirkhoffPolytopeLMO(), sparse(1.0I, n, n)
    invariant(start) = (f, g, form; options...) -> FrankWolfe.decomposition_invariant_conditional_gradient(f, g, lmo, start; options...)
    return ["Gram matrix" => () -> Gram(Matrix(At))], [
        "lazy blended pairwise, cached products" => blended(lmo, caching(corner), true),
        "blended pairwise, cached products" => blended(lmo, caching(corner), false),
        "lazy blended pairwise" => blended(lmo, mean_of([corner]), true),
        "blended pairwise" => blended(lmo, mean_of([corner]), false),
        "decomposition-invariant, from a vertex" => invariant(Matrix(corner)),
        "decomposition-invariant, from the centre" => invariant(fill(1 / n, n, n)),
    ]
end

fastest(f) = minimum(@elapsed(f()) for _ in 1:3)
best_of(runs, key) = argmin(run -> run.Reached ? (0, run[key]) : (1, run.F), runs)

function main()
    builders, methods = ARGS[2] == "birkhoff" ? birkhoff() : spectrahedron()
    forms = [(name, build(), fastest(build)) for (name, build) in builders]
    sort!(forms; by=((_, form),) -> fastest(() -> gradient!(zeros(n, n), form, image(form, ones(n, n)))))
    runs = []
    for (storage, form, set_up) in forms
        for (name, method) in methods
            # The first compiles the method, and the second its rarer branches.
            foreach(allowed -> solve(form, method, allowed), (0.0, limit / 50))
            # A later run matters only if it beats the best so far.
            allowed = minimum(run.Total for run in runs if run.Reached; init=limit)
            for _ in 1:5
                run = solve(form, method, allowed)
                push!(runs, (; run..., Total=run.Seconds + set_up, Note="$storage, $name"))
                run.Reached && run.Seconds < limit / 10 || break
            end
        end
        any(run -> run.Reached, runs) || break
    end
    best = (; best_of(runs, :Seconds)..., best_of(runs, :Total).Total)
    println("{", join(("\"$key\": $(repr(field))" for (key, field) in pairs(best)), ", "), "}")
end

main()
