// LEMON's two weighted matchings on a list of edges, behind a C function for ctypes.
#include <chrono>
#include <cstdint>

#include <lemon/matching.h>
#include <lemon/smart_graph.h>

using Graph = lemon::SmartGraph;
using Weights = Graph::EdgeMap<int64_t>;

template <typename Matching>
static void copy_mates(const Graph &graph, const Matching &matching, int64_t *mate) {
    for (Graph::NodeIt node(graph); node != lemon::INVALID; ++node) {
        mate[graph.id(node)] = graph.id(matching.mate(node));
    }
}

static double seconds_since(std::chrono::steady_clock::time_point start) {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Maximises, and returns the seconds spent in run(). `mate` gets -1 for an item that stays alone,
// and is left untouched if `perfect` is set and there is no perfect matching.
extern "C" double lemon_match_edges(int64_t n, int64_t m, const int64_t *pairs,
                                    const int64_t *scores, int perfect, int64_t *mate) {
    Graph graph;
    graph.reserveNode(static_cast<int>(n));
    graph.reserveEdge(static_cast<int>(m));
    for (int64_t i = 0; i < n; i++) {
        graph.addNode();
    }
    for (int64_t k = 0; k < m; k++) {
        graph.addEdge(graph.nodeFromId(static_cast<int>(pairs[2 * k])),
                      graph.nodeFromId(static_cast<int>(pairs[2 * k + 1])));
    }
    Weights weights(graph);
    for (Graph::EdgeIt edge(graph); edge != lemon::INVALID; ++edge) {
        weights[edge] = scores[graph.id(edge)];
    }

    if (perfect) {
        lemon::MaxWeightedPerfectMatching<Graph, Weights> matching(graph, weights);
        auto start = std::chrono::steady_clock::now();
        bool found = matching.run();
        double seconds = seconds_since(start);
        if (found) copy_mates(graph, matching, mate);
        return seconds;
    }
    lemon::MaxWeightedMatching<Graph, Weights> matching(graph, weights);
    auto start = std::chrono::steady_clock::now();
    matching.run();
    double seconds = seconds_since(start);
    copy_mates(graph, matching, mate);
    return seconds;
}
