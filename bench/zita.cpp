// Prints the CPU time, in nanoseconds a frame, that zita-convolver takes for stereo in blocks of 256 frames with no
// added delay. Its worker threads are counted.
//
//     zita TAPS LARGEST_PARTITION SECONDS

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <sched.h>
#include <unistd.h>
#include <vector>
#include <zita-convolver.h>

int main(int, char **arguments) {
    const int block = 256, taps = atoi(arguments[1]), largest = atoi(arguments[2]);
    const int blocks = atoi(arguments[3]) * 48000 / block;
    std::vector<float> noise(taps);
    for (float &sample : noise) sample = (drand48() - 0.5) / 100;

    Convproc convolver;
    if (convolver.configure(2, 2, taps, block, block, largest, 0)) return 1;
    for (int channel = 0; channel < 2; channel++) convolver.impdata_create(channel, channel, 1, noise.data(), 0, taps);
    if (convolver.start_process(0, SCHED_OTHER)) return 1;
    // It has no way to ask whether its threads have started, and works without them until they have.
    usleep(100000);

    const clock_t start = clock();
    for (int done = 0; done < blocks; done++) {
        for (int channel = 0; channel < 2; channel++) std::copy_n(noise.data(), block, convolver.inpdata(channel));
        convolver.process(true);
    }
    printf("%f\n", 1e9 * (clock() - start) / CLOCKS_PER_SEC / blocks / block);
    convolver.stop_process();
    convolver.cleanup();
}
