/* Tests three variants from their scores.
 *
 *     cc test_scores.c $(pkg-config --cflags --libs rarescan) -o test_scores
 */
#include <stdio.h>

#include <rarescan/rarescan.h>

int main(void)
{
    const double scores[] = {6.1, 4.4, -1.2};
    const double covariance[] = {4.0, 0.5, 0.1, 0.5, 2.0, 0.2, 0.1, 0.2, 1.0};
    const double weights[] = {1.0, 1.5, 2.0};

    rarescan_result burden, skat, skato;
    if (rarescan_burden(3, scores, covariance, weights, &burden) != RARESCAN_OK ||
        rarescan_skat(3, scores, covariance, weights, &skat) != RARESCAN_OK ||
        rarescan_skato(3, scores, covariance, weights, &skato) != RARESCAN_OK) {
        fprintf(stderr, "%s\n", rarescan_error_message());
        return 1;
    }
    printf("rarescan %s: -log10 p\n", rarescan_version());
    printf("burden %.6f\nskat %.6f\nskato %.6f\n", burden.neglog10p, skat.neglog10p,
           skato.neglog10p);
    return 0;
}
