/* The loudspeakers of Ogg Opus (RFC 7845 section 5.1.1.2), by their bits in the channel mask of WAV. */
enum { FL = 1, FR = 2, FC = 4, LFE = 8, BL = 0x10, BR = 0x20, BC = 0x100, SL = 0x200, SR = 0x400 };
enum { MIN_SURROUND = 3, MAX_SURROUND = 8 };

/* Those of 3 to 8 channels, in the order of the file. */
static inline const int *speakers_of(int channels) {
    static const int layouts[][MAX_SURROUND] = {{FL, FC, FR},
                                                {FL, FR, BL, BR},
                                                {FL, FC, FR, BL, BR},
                                                {FL, FC, FR, BL, BR, LFE},
                                                {FL, FC, FR, SL, SR, BC, LFE},
                                                {FL, FC, FR, SL, SR, BL, BR, LFE}};
    return layouts[channels - MIN_SURROUND];
}
