/* GramStatTexNet's pyramid statistics exactly as published: one Gram matrix of every channel at
 * full resolution, and the mean, variance and deviation of R, G and B. */
#ifndef TERMS_PAPER_H
#define TERMS_PAPER_H

#include "terms/term.h"

typedef enum Boundary { BOUNDARY_WRAP, BOUNDARY_BLACK } Boundary;

typedef struct PaperPyramid {
    int levels, orientations;
    Boundary boundary;
} PaperPyramid;

typedef enum PaperKind {
    PAPER_LOW,
    PAPER_IMAGINARY,
    PAPER_REAL,
    PAPER_MAGNITUDE,
    PAPER_HIGH,
} PaperKind;

typedef struct PaperChannel {
    int colour; /* opponent: luminance, red-green, yellow-blue */
    PaperKind kind;
    int level, orientation;
} PaperChannel;

enum { PAPER_LEVELS = 6, PAPER_MARGINALS = 9 };

/* From R, G and B. */
extern const float paper_opponent[3][3];

int paper_channel_count(PaperPyramid pyramid);
PaperChannel paper_channel(PaperPyramid pyramid, int index);
int paper_channel_index(PaperPyramid pyramid, PaperChannel channel);

/* A measurement begins with the Gram matrix, and ends with the marginals: for each of R, G and B
 * its mean, variance and deviation. */
Term *paper_term_create(Arena *arena, const TermSetting *setting, PaperPyramid pyramid);

/* About how many bytes that takes. */
double paper_term_bytes(const TermSetting *setting, PaperPyramid pyramid);

#endif
