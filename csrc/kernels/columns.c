/* The kernel that turns columns of a matrix into rows. */
#include "lanes.h"

KERNEL void copy_cells(const matrix_view *view, int32_t rows, int32_t first, int32_t width,
                       double *to, int64_t to_stride, bool single) {
    const int64_t stride = view->stride, element = single ? 4 : 8;
    const char *cells = (const char *)view->scores + first * element;
    const int32_t tiled_rows = rows - rows % LANES, tiled_width = width - width % LANES;
    for (int32_t top = 0; top < tiled_rows; top += LANES) {
        const int64_t ahead = top + 16 + LANES <= rows ? 16 * stride : 0;
        for (int32_t left = 0; left < tiled_width; left += LANES) {
            reals tile[LANES];
            for (int k = 0; k < LANES; k++) {
                const int64_t index = (top + k) * stride + left;
                prefetch(cells + (index + ahead + LANES - 1) * element);
                tile[k] = load_cells(cells, index, single);
            }
            transpose(tile);
            for (int k = 0; k < LANES; k++) store_reals(to + (left + k) * to_stride + top, tile[k]);
        }
    }
    /* The last tile of a row may run on into the next, if no gap lies between them. */
    int32_t finished = 0;
    if (tiled_width < width && first + width == stride && stride + width - tiled_width >= LANES)
        for (; finished + LANES < rows; finished += LANES) {
            reals tile[LANES];
            for (int k = 0; k < LANES; k++)
                tile[k] = load_cells(cells, (finished + k) * stride + tiled_width, single);
            transpose(tile);
            for (int k = 0; k < LANES - 1; k++)
                if (tiled_width + k < width)
                    store_reals(to + (tiled_width + k) * to_stride + finished, tile[k]);
        }
    for (int32_t k = 0; k < width; k++)
        for (int32_t i = k < tiled_width ? tiled_rows : finished; i < rows; i++)
            to[k * to_stride + i] = cell_at(view, i, first + k);
}

KERNEL void copy_columns(const matrix_view *view, int32_t rows, int32_t first, int32_t width,
                         double *to, int64_t to_stride) {
    if (view->single)
        copy_cells(view, rows, first, width, to, to_stride, true);
    else
        copy_cells(view, rows, first, width, to, to_stride, false);
}
