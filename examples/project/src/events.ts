export interface Order {
  id: string;
  email: string;
  placedAt: string;
}

export interface Payment {
  id: string;
  orderId: string;
  amount: number;
  paidAt: string;
}
