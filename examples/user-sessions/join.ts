import { session, stream } from 'serverless-stream-join';

interface PageView {
  user: string;
  page: string;
  at: string;
}

interface Purchase {
  user: string;
  amount: number;
  at: string;
}

const views = stream<PageView>('views', { timestamp: (view) => view.at });
const purchases = stream<Purchase>('purchases', { timestamp: (purchase) => purchase.at });

// One summary for each visit, which ends after 30 minutes with no view and no purchase.
export default views
  .coGroup(purchases)
  .where((view) => view.user)
  .equalTo((purchase) => purchase.user)
  .window(session('30m'))
  .apply((seen, bought, { key, window }) => ({
    user: key,
    startedAt: new Date(window.start).toISOString(),
    pages: seen.map((view) => view.page),
    spent: bought.reduce((total, purchase) => total + purchase.amount, 0),
  }));
